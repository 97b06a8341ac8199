// A client's CPU time for each signed 1 kB JSON POST, on Node. Each contender has a process of its own,
// and the server, which checks each request, has another.
import { fork } from 'node:child_process'
import { createPrivateKey, createSecretKey, randomUUID } from 'node:crypto'
import { once } from 'node:events'
import { fileURLToPath } from 'node:url'
import { createSigner, httpbis } from 'http-message-signatures'
import { createFetch, importKey } from '../dist/bundled/index.js'
import { median, table, time } from './measure.js'
import { COVERED, orderOf, SIGNING_KEYS } from './served/job.js'
import { cpuTime, startServer } from './served/load.js'
import { digestOf } from './served/native.js'

const WARM_UP_ROUNDS = 3
const ROUNDS = 9
const REQUESTS = 1000
const IN_FLIGHT = 16

const body = orderOf(1000)
const headers = { 'content-type': 'application/json' }

function peerFetch(alg, jwk) {
  const keyObject =
    jwk.kty === 'oct' ? createSecretKey(jwk.k, 'base64url') : createPrivateKey({ key: jwk, format: 'jwk' })
  const key = createSigner(keyObject, alg, 'k')
  return async (url, init) => {
    const message = {
      method: init.method,
      url,
      headers: { ...init.headers, 'content-digest': digestOf(init.body) },
    }
    const settings = {
      key,
      name: 'sig1',
      fields: COVERED,
      params: ['created', 'keyid', 'nonce'],
      paramValues: { nonce: randomUUID() },
    }
    return fetch(url, { ...init, headers: (await httpbis.signMessage(settings, message)).headers })
  }
}

const CONTENDERS = {
  unsigned: () => fetch,
  peer: peerFetch,
  createFetch: async (_alg, jwk) => createFetch({ sign: { key: await importKey(jwk, { keyid: 'k' }) } }),
}

/** In a contender's process: sends one round of requests whenever it is told to. */
async function sendRounds(name, alg, port) {
  const send = await CONTENDERS[name](alg, SIGNING_KEYS[alg])
  const route = name === 'unsigned' ? 'unchecked' : `${alg}.floor`
  const urls = Array.from(
    { length: REQUESTS },
    (_, index) => `http://127.0.0.1:${port}/${route}/${index}?source=web`,
  )
  process.on('message', async () => {
    const post = (url) => send(url, { method: 'POST', headers, body })
    const { results } = await time(post, urls, IN_FLIGHT, ({ status }) => status)
    process.send(results.every((status) => status === 204))
  })
  process.on('disconnect', () => process.exit()).send(true)
}

async function measure(alg, port) {
  const clients = []
  for (const name of Object.keys(CONTENDERS)) {
    const child = fork(fileURLToPath(import.meta.url), [name, alg, port])
    await once(child, 'message')
    clients.push({ name, child, times: [] })
  }
  for (let round = -WARM_UP_ROUNDS; round < ROUNDS; round++) {
    const before = clients.map(({ child }) => cpuTime(child.pid))
    for (const { name, child } of clients) {
      child.send('go')
      const [wasAccepted] = await once(child, 'message')
      if (!wasAccepted) throw new Error(`A request by ${name} was refused`)
    }
    for (const [index, { child, times }] of clients.entries()) {
      if (round >= 0) times.push((cpuTime(child.pid) - before[index]) / REQUESTS)
    }
  }
  for (const { child } of clients) child.disconnect()
  const [, peer, ours] = clients
  return {
    algorithm: alg,
    ...Object.fromEntries(clients.map(({ name, times }) => [name, median(times)])),
    'of peer': median(ours.times.map((each, round) => each / peer.times[round])),
  }
}

if (process.send) {
  await sendRounds(...process.argv.slice(2))
} else {
  const server = await startServer('node')
  const rows = []
  for (const alg of Object.keys(SIGNING_KEYS)) rows.push(await measure(alg, server.port))
  server.stop()
  table("The client's CPU time for each request, µs", rows)
}
