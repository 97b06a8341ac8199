// Requests a second through a node:http server on loopback, which runs in a process of its own.
import { fork } from 'node:child_process'
import { once } from 'node:events'
import { createServer } from 'node:http'
import { connect } from 'node:net'
import { importSecret, signatureHeaders } from '../dist/index.js'
import { middleware, nativeKey } from '../dist/node/index.js'
import { median, table } from './measure.js'

const key = await importSecret('bench', { keyid: 'k', extractable: true })
const guards = {
  none: (_request, _response, next) => next(),
  WebCrypto: middleware({ verify: { key } }),
  nativeKey: middleware({ verify: { key: nativeKey(key) } }),
}

// Ready-made text on bare sockets, so that the client is not what is measured.
async function load(port, name, round) {
  const requests = []
  for (let index = 0; index < 20_000; index++) {
    const path = `/${name}/${round}/${index}`
    const fields = await signatureHeaders({ method: 'GET', url: `http://a${path}`, headers: [] }, { key })
    requests.push(
      `GET ${path} HTTP/1.1\r\nhost: a\r\n${Object.entries(fields)
        .map((pair) => `${pair.join(': ')}\r\n`)
        .join('')}\r\n`,
    )
  }
  const count = requests.length
  const connection = () =>
    new Promise((resolve, reject) => {
      const socket = connect(port, '127.0.0.1').on('error', reject)
      const next = () => (requests.length ? socket.write(requests.pop()) : resolve(socket.end()))
      socket
        .on('connect', next)
        .on('data', (answer) =>
          answer.latin1Slice(9, 12) === '204' ? next() : reject(new Error(`${answer}`)),
        )
    })
  const start = performance.now()
  await Promise.all(Array.from({ length: 64 }, connection))
  return count / ((performance.now() - start) / 1000)
}

if (process.send) {
  const server = createServer((request, response) =>
    guards[request.url.split('/')[1]](request, response, (error) =>
      response.writeHead(error ? 500 : 204).end(),
    ),
  )
  server.listen(0, '127.0.0.1', () => process.send(server.address().port))
  process.on('disconnect', () => process.exit())
} else {
  const child = fork(new URL(import.meta.url))
  const [port] = await once(child, 'message')
  const rates = { none: [], WebCrypto: [], nativeKey: [] }
  for (let round = 0; round < 5; round++)
    for (const name in rates) rates[name].push(await load(port, name, round))
  child.disconnect()
  table(
    'Loopback server, hmac-sha256, 64 connections',
    Object.entries(rates).map(([verification, values]) => ({ verification, 'requests/s': median(values) })),
  )
}
