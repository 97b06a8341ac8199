import { fork, spawn } from 'node:child_process'
import { once } from 'node:events'
import { signatureHeaders } from 'httpseal'
import { redisNonceStore } from 'httpseal/redis'
import * as assert from 'uvu/assert'
import { get, misuse, refuses, secret, sleep } from '../../support/helpers.js'
import { eventually } from '../../support/redis-servers.js'
import { absent, freePort, untilListening } from '../../support/servers.js'
import { suite } from '../../support/suite.js'

const test = suite('redis')

test('an object with only a raw method gets one SET, with NX and an expiry', async () => {
  const commands = []
  const clients = [
    { call: async (...args) => commands.push(args) && 'OK' },
    { sendCommand: async (args) => commands.push(args) && null },
  ]
  assert.is(await redisNonceStore(clients[0]).claim('id', 1330, 1000), true)
  assert.is(await redisNonceStore(clients[1], { prefix: 'p:' }).claim('id', 1000), false)
  assert.equal(commands, [
    ['SET', 'httpseal:id', '1', 'NX', 'EX', '332'],
    ['SET', 'p:id', '1', 'NX', 'EX', '2'],
  ])
})

test('silence, failure, nonsense and being offline are all unavailable', async () => {
  for (const client of [
    { call: () => new Promise(() => {}) },
    { call: () => Promise.reject(new Error('OOM')) },
    { sendCommand: async () => undefined },
    { call: async () => 'OK', status: 'reconnecting' },
    { sendCommand: async () => 'OK', isReady: false },
  ]) {
    await refuses(redisNonceStore(client, { timeout: 5 }).claim('id', 1), 'unavailable')
  }
  const cause = new Error('OOM')
  assert.is(
    (await refuses(redisNonceStore({ call: () => Promise.reject(cause) }).claim('id', 1), 'unavailable'))
      .cause,
    cause,
  )
  await misuse(() => redisNonceStore(undefined))
  await misuse(() => redisNonceStore({ call() {} }, { timeout: 0 }))
})

test('a function gets SET with a value of its own, and GET if the key was there', async () => {
  const commands = []
  const store = redisNonceStore((args) => {
    commands.push(args)
    if (args[0] === 'GET') {
      return commands[0][2]
    }
    return commands.length === 1 ? 'OK' : null
  })
  assert.equal([await store.claim('id', 1330, 1000), await store.claim('id', 1330, 1000)], [true, false])
  assert.equal(commands, [
    ['SET', 'httpseal:id', commands[0][2], 'NX', 'EX', '332'],
    ['SET', 'httpseal:id', commands[1][2], 'NX', 'EX', '332'],
    ['GET', 'httpseal:id'],
  ])
})

test('a function that throws, mumbles or cannot GET is unavailable', async () => {
  const down = () => {
    throw new Error('down')
  }
  for (const send of [
    down,
    () => undefined,
    () => true,
    ([command]) => (command === 'SET' ? null : down()),
  ]) {
    await refuses(redisNonceStore(send).claim('id', 1), 'unavailable')
  }
})

test('a keyPrefix that is not text is a mistake', async () => {
  const options = { keyPrefix: Buffer.of(0xff) }
  await misuse(() => redisNonceStore({ sendCommand() {}, options }), 'keyPrefix')
})

/** A store whose client has left 100 commands unanswered. */
async function silentStore() {
  const client = { held: [], isSilent: true }
  const send = () => (client.isSilent ? new Promise((resolve) => client.held.push(resolve)) : 'OK')
  const store = redisNonceStore(send, { timeout: 1 })
  await Promise.all(
    Array.from({ length: 100 }, () => refuses(store.claim('id', 1), 'unavailable', 'in time')),
  )
  return { client, store }
}

test('a silent client is given no more commands until it answers', async () => {
  const { client, store } = await silentStore()
  await Promise.all(Array.from({ length: 500 }, () => refuses(store.claim('id', 1), 'unavailable')))
  assert.ok(client.held.length < 110)
  client.isSilent = false
  for (const answer of client.held) {
    answer('OK')
  }
  await sleep(0)
  assert.is(await store.claim('id', 1), true)
})

test('a client that dropped its commands is tried again', async () => {
  const { client, store } = await silentStore()
  client.isSilent = false
  await eventually(() => store.claim('id', 1))
  assert.is(await store.claim('id', 1), true)
})

test.unless(absent('redis-server'))(
  'two processes share one Redis, refuse without it, and recover',
  async () => {
    const port = await freePort()
    const children = []
    async function startRedis() {
      const redis = spawn('redis-server', ['--bind', '127.0.0.1', '--port', port, '--save', ''], {
        stdio: 'ignore',
      })
      children.push(redis)
      await untilListening(port)
      return redis
    }
    try {
      const redis = await startRedis()
      const apps = ['redis', 'ioredis'].map((kind) =>
        fork(new URL('../../support/redis-app.js', import.meta.url), [kind, port], { silent: true }),
      )
      children.push(...apps)
      const logged = []
      for (const app of apps) app.stderr.on('data', (chunk) => logged.push(chunk))
      const ports = await Promise.all(apps.map(async (app) => (await once(app, 'message'))[0]))
      const fresh = async () => signatureHeaders(get(), { key: await secret() })
      const send = async (index, headers) => {
        const response = await fetch(`http://127.0.0.1:${ports[index % 2]}/p`, {
          headers: headers ?? (await fresh()),
        })
        return response.ok ? 'ok' : `${response.status} ${(await response.json()).code}`
      }
      const many = async (count, headers) =>
        (await Promise.all(Array.from({ length: count }, (_, index) => send(index, headers)))).sort()

      assert.equal(await many(200, await fresh()), [...Array(199).fill('401 replayed'), 'ok'])

      redis.kill('SIGKILL')
      await once(redis, 'exit')
      assert.equal(await many(40), Array(40).fill('503 unavailable'))

      await startRedis()
      for (let tries = 0; tries < 200 && `${await many(2)}` !== 'ok,ok'; tries++) await sleep(100)
      assert.equal(await many(10, await fresh()), [...Array(9).fill('401 replayed'), 'ok'])
      assert.match(logged.join(''), 'The Redis client is not connected')
    } finally {
      for (const child of children) child.kill('SIGKILL')
    }
  },
)

test.run()
