// A client's CPU time for each signed 1 kB JSON POST, on Node. The server is another process, and checks each.
import { createPrivateKey, createSecretKey, randomUUID } from 'node:crypto'
import { createSigner, httpbis } from 'http-message-signatures'
import { createFetch, importKey } from '../dist/index.js'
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

const server = await startServer('node')
const rows = []
for (const [alg, jwk] of Object.entries(SIGNING_KEYS)) {
  const contenders = {
    unsigned: fetch,
    peer: peerFetch(alg, jwk),
    createFetch: createFetch({ sign: { key: await importKey(jwk, { keyid: 'k' }) } }),
  }
  const times = { unsigned: [], peer: [], createFetch: [] }
  for (let round = -WARM_UP_ROUNDS; round < ROUNDS; round++) {
    for (const [name, send] of Object.entries(contenders)) {
      const route = `${alg}.${name === 'unsigned' ? 'unchecked' : 'floor'}`
      const urls = Array.from(
        { length: REQUESTS },
        (_, index) => `http://127.0.0.1:${server.port}/${route}/${index}?source=web`,
      )
      const before = cpuTime(process.pid)
      const post = (url) => send(url, { method: 'POST', headers, body })
      const { results } = await time(post, urls, IN_FLIGHT, ({ status }) => status)
      if (results.some((status) => status !== 204)) throw new Error(`A request by ${name} was refused`)
      if (round >= 0) times[name].push((cpuTime(process.pid) - before) / REQUESTS)
    }
  }
  const medians = Object.fromEntries(Object.entries(times).map(([name, all]) => [name, median(all)]))
  rows.push({
    algorithm: alg,
    ...medians,
    'of peer': median(times.createFetch.map((each, round) => each / times.peer[round])),
  })
}
server.stop()
table("The client's CPU time for each request, µs", rows)
