// The Redis store against real servers, clusters and sentinels, through each client.
import { once } from 'node:events'
import { connect, createServer } from 'node:net'
import { redisNonceStore } from 'httpseal/redis'
import IoRedis6 from 'ioredis'
import IoRedis56 from 'ioredis-5.6'
import IoRedis511 from 'ioredis-5.11'
import { createClient, createClientPool, createCluster, createSentinel, RESP_TYPES } from 'redis'
import * as assert from 'uvu/assert'
import { refuses } from '../../support/helpers.js'
import { eventually, HOST, withRedis } from '../../support/redis-servers.js'
import { absent, freePort } from '../../support/servers.js'
import { suite } from '../../support/suite.js'

const test = suite('redis set-ups')
const withServers = (title, body) => test.unless(absent('redis-server'))(title, () => withRedis(body))

const IOREDIS = [IoRedis56, IoRedis511, IoRedis6]
const ignore = () => {}
let lastId = 0
const freshId = () => `["","key","${++lastId}"]`

// The timeout is long, so that a busy machine fails no test.
const storeOf = (client, options) => redisNonceStore(client, { timeout: 20_000, ...options })
const claim = (client, id) => storeOf(client).claim(id, 1060, 1000)
const keysOf = (nodes) => nodes.flatMap((node) => node.cli('keys', '*').split('\n').filter(Boolean)).sort()

function ioredis(setup, client) {
  setup.defer(() => client.disconnect())
  return client.on('error', ignore)
}

async function nodeRedis(setup, client) {
  setup.defer(() => client.destroy())
  await client.on('error', ignore).connect()
  return client
}

async function serverClients(setup, { port }, options = {}) {
  const socket = { host: HOST, port }
  const bytes = { typeMapping: { [RESP_TYPES.BLOB_STRING]: Buffer, [RESP_TYPES.SIMPLE_STRING]: Buffer } }
  return [
    ...IOREDIS.flatMap((Redis) => [
      ioredis(setup, new Redis({ ...socket, ...options })),
      ioredis(setup, new Redis({ ...socket, ...options, enableAutoPipelining: true })),
    ]),
    await nodeRedis(setup, createClient({ socket, ...options })),
    await nodeRedis(setup, createClient({ socket, ...options, commandOptions: bytes })),
    await nodeRedis(setup, createClientPool({ socket, ...options })),
  ]
}

async function clusterClients(setup, [{ port }], options) {
  const socket = { host: HOST, port }
  return [
    ...IOREDIS.flatMap((Redis) => [
      ioredis(setup, new Redis.Cluster([socket], { ...options })),
      ioredis(setup, new Redis.Cluster([socket], { redisOptions: options, enableAutoPipelining: true })),
    ]),
    await nodeRedis(setup, createCluster({ rootNodes: [{ socket }], ...options })),
  ]
}

async function sentinelClients(setup, { port }, options) {
  const sentinels = [{ host: HOST, port }]
  return [
    ...IOREDIS.map((Redis) => ioredis(setup, new Redis({ sentinels, name: 'main', ...options }))),
    await nodeRedis(setup, createSentinel({ name: 'main', sentinelRootNodes: sentinels, ...options })),
  ]
}

/** Each client writes the same keys, and of all clients at once exactly one gets a nonce. */
async function checkAgreement(clients, nodes, keyPrefix) {
  for (const client of clients) {
    for (const node of nodes) {
      node.cli('flushall')
    }
    const id = freshId()
    assert.is(await claim(client, id), true)
    assert.equal(keysOf(nodes), [...new Set([`${keyPrefix ?? ''}httpseal:${id}`, `httpseal:${id}`])])
    for (const other of clients) {
      assert.is(await claim(other, id), false)
    }
    const contested = freshId()
    const answers = await Promise.all(clients.map((other) => claim(other, contested)))
    assert.is(answers.filter(Boolean).length, 1)
  }
}

/** `plain` has no `keyPrefix`, and stands for a process of version 0.1 that writes either key. */
async function checkOlderProcesses(clients, plain) {
  for (const client of clients) {
    for (const prefix of ['httpseal:', 'app:httpseal:']) {
      const claimAsOlder = (id) => plain.call('set', prefix + id, '1', 'NX', 'EX', '60')
      const [olderFirst, newerFirst] = [freshId(), freshId()]
      assert.is(await claimAsOlder(olderFirst), 'OK')
      assert.is(await claim(client, olderFirst), false)
      assert.is(await claim(client, newerFirst), true)
      assert.is(await claimAsOlder(newerFirst), null)
      assert.ok((await plain.ttl(prefix + newerFirst)) > 0)
    }
  }
}

withServers('on one server, all clients agree with each other and with older processes', async (setup) => {
  const server = await setup.server()
  const plain = await serverClients(setup, server)
  await checkAgreement([...plain, (args) => plain[0].call(...args)], [server])
  const prefixed = await serverClients(setup, server, { keyPrefix: 'app:' })
  await checkAgreement(prefixed, [server], 'app:')
  await checkOlderProcesses(prefixed, plain[0])
  await prefixed[4].set('own', 'value')
  assert.is(server.cli('get', 'app:own'), 'value')
})

withServers('on a cluster likewise, and each command goes straight to its node', async (setup) => {
  const nodes = await setup.cluster()
  const plain = await clusterClients(setup, nodes, {})
  await checkAgreement(plain, nodes)
  const prefixed = await clusterClients(setup, nodes, { keyPrefix: 'app:' })
  await checkAgreement(prefixed, nodes, 'app:')
  await checkOlderProcesses(prefixed, plain[0])
  for (const node of nodes) {
    assert.ok(keysOf([node]).length > 0)
    assert.not.match(node.cli('info', 'errorstats'), 'MOVED')
  }
})

withServers('behind a sentinel likewise', async (setup) => {
  const primary = await setup.server()
  const sentinel = await setup.sentinel(primary)
  const plain = await sentinelClients(setup, sentinel, {})
  await checkAgreement(plain, [primary])
  const prefixed = await sentinelClients(setup, sentinel, { keyPrefix: 'app:' })
  await checkAgreement(prefixed, [primary], 'app:')
  await checkOlderProcesses(prefixed, plain[0])
  const lent = await prefixed.at(-1).acquire()
  await checkAgreement([lent], [primary], 'app:')
  await lent.release()
})

withServers('a failover keeps the replicated nonces, and claims go on', async (setup) => {
  const primary = await setup.server({ settings: ['repl-diskless-sync-delay 0'] })
  const replica = await setup.server({ settings: [`replicaof ${HOST} ${primary.port}`] })
  await eventually(() => primary.cli('info', 'replication').includes('state=online'))
  const sentinel = await setup.sentinel(primary)
  await eventually(() => sentinel.cli('sentinel', 'replicas', 'main').includes('master-link-status\nok'))
  const clients = await sentinelClients(setup, sentinel, {})
  const stores = clients.map((client) => storeOf(client, { timeout: 1000 }))
  const id = freshId()
  assert.is(await storeOf(clients[0]).claim(id, 1600, 1000), true)
  await eventually(() => keysOf([replica]).length === 1)
  await primary.stop()
  for (const store of stores) {
    await eventually(() => store.claim(freshId(), 1060, 1000))
    assert.is(await store.claim(id, 1600, 1000), false)
  }
})

withServers('two keyPrefixes keep apart, and a client with none shares with both', async (setup) => {
  const { port } = await setup.server()
  const [a, b, none] = ['a:', 'b:', ''].map((keyPrefix) =>
    ioredis(setup, new IoRedis6({ host: HOST, port, keyPrefix })),
  )
  const answers = async (clients, id) => {
    const list = []
    for (const client of clients) {
      list.push(await claim(client, id))
    }
    return list
  }
  assert.equal(await answers([a, b, a, b, none], freshId()), [true, true, false, false, false])
  assert.equal(await answers([none, a, b], freshId()), [true, false, false])
})

withServers('an ACL may forbid either key, or GET, but not both keys', async (setup) => {
  const server = await setup.server()
  async function clientsOf(username, ...rules) {
    server.cli('acl', 'setuser', username, 'on', '>secret', '+@all', ...rules)
    return serverClients(setup, server, { username, password: 'secret', keyPrefix: 'app:' })
  }
  const unlimited = await clientsOf('unlimited', '~*')
  for (const [name, ...rules] of [
    ['prefixed', '~app:*'],
    ['bare', '~httpseal:*'],
    ['writer', '~*', '-get'],
  ]) {
    for (const client of await clientsOf(name, ...rules)) {
      const id = freshId()
      assert.is(await claim(client, id), true)
      assert.is(await claim(client, id), false)
      assert.is(await claim(unlimited[0], id), false)
    }
  }
  for (const client of await clientsOf('neither', '~other:*')) {
    const { cause } = await refuses(claim(client, freshId()), 'unavailable')
    assert.match(cause.message, 'NOPERM')
  }
})

/** A relay to Redis that, once told to, drops the connection in place of the reply to a SET of a key. */
async function lossyRelay(setup, redisPort) {
  const relay = { loseReplyTo: undefined }
  const server = createServer((client) => {
    const redis = connect(redisPort, HOST)
    let isLosing = false
    client.on('error', ignore).on('close', () => redis.destroy())
    client.on('data', (command) => {
      if (relay.loseReplyTo && command.includes(`\n${relay.loseReplyTo}\r`)) {
        relay.loseReplyTo = undefined
        isLosing = true
      }
      redis.write(command)
    })
    redis.on('error', ignore).on('data', (reply) => (isLosing ? client.destroy() : client.write(reply)))
  })
  await once(server.listen(0, HOST), 'listening')
  setup.defer(() => server.close())
  return Object.assign(relay, { port: server.address().port })
}

withServers('a SET that is sent twice is not a replay, and does not let one pass', async (setup) => {
  const relay = await lossyRelay(setup, (await setup.server()).port)
  for (const Redis of IOREDIS) {
    for (const [keyPrefix, lostPrefix] of [
      ['', 'httpseal:'],
      ['app:', 'app:httpseal:'],
      ['app:', 'httpseal:'],
    ]) {
      const client = ioredis(setup, new Redis({ host: HOST, port: relay.port, keyPrefix }))
      const id = freshId()
      relay.loseReplyTo = lostPrefix + id
      assert.is(await claim(client, id), true)
      assert.is(relay.loseReplyTo, undefined)
      relay.loseReplyTo = `${keyPrefix}httpseal:${id}`
      assert.is(await claim(client, id), false)
      assert.is(relay.loseReplyTo, undefined)
    }
  }
})

withServers('a client that is lazy, or has only just started, is waited for', async (setup) => {
  const socket = { host: HOST, port: (await setup.server()).port }
  function startingNodeRedis() {
    const client = createClient({ socket })
    nodeRedis(setup, client)
    return client
  }
  const makers = IOREDIS.flatMap((Redis) =>
    [{}, { lazyConnect: true }, { enableOfflineQueue: false }].map(
      (options) => () => ioredis(setup, new Redis({ ...socket, ...options })),
    ),
  )
  for (const make of [...makers, startingNodeRedis]) {
    const store = storeOf(make())
    const answers = await Promise.all(Array.from({ length: 300 }, () => store.claim(freshId(), 1060, 1000)))
    assert.equal(answers, Array(300).fill(true))
  }
  await refuses(claim(createClient({ socket }), freshId()), 'unavailable', 'not connected')
})

withServers('while the sentinels are down nothing is queued, and afterwards claims go on', async (setup) => {
  const primary = await setup.server()
  const port = await freePort()
  const options = { sentinels: [{ host: HOST, port }], name: 'main' }
  const clients = IOREDIS.map((Redis) => ioredis(setup, new Redis(options)))
  const stores = clients.map((client) => storeOf(client, { timeout: 100 }))
  for (const [index, store] of stores.entries()) {
    for (let round = 0; round < 3; round++) {
      const claims = Array.from({ length: 200 }, () => store.claim(freshId(), 1060, 1000))
      await Promise.all(claims.map((pending) => refuses(pending, 'unavailable', 'not connected')))
    }
    assert.is(clients[index].offlineQueue.length, 0)
  }
  await setup.sentinel(primary, port)
  for (const store of stores) {
    await eventually(() => store.claim(freshId(), 1060, 1000))
  }
})

test.run()
