// 1 GiB through httpseal/stream, beside a bare node:crypto hash of the same stream.
import { createHash } from 'node:crypto'
import { importSecret, signatureHeaders } from '../dist/index.js'
import { contentDigest, verifyRequest } from '../dist/stream/index.js'
import { median, table } from './measure.js'

const CHUNK = 65536
const COUNT = 2 ** 30 / CHUNK
let peak = 0

// Each chunk is a new buffer, as from a socket, so holding on to them would show.
function source() {
  let sent = 0
  return new ReadableStream({
    pull(controller) {
      if (sent % 256 === 0) peak = Math.max(peak, process.memoryUsage.rss())
      if (sent++ < COUNT) controller.enqueue(new Uint8Array(CHUNK).fill(sent))
      else controller.close()
    },
  })
}

async function bare() {
  const hash = createHash('sha256')
  for await (const chunk of source()) hash.update(chunk)
  return `sha-256=:${hash.digest('base64')}:`
}

const key = await importSecret('bench')
const url = new Request('https://a/').url
const idle = process.memoryUsage.rss()
const digest = await bare()
const head = { method: 'PUT', url, headers: { 'content-digest': digest } }
const headers = { ...head.headers, ...(await signatureHeaders(head, { key, digest: false })) }

const ways = {
  'bare node:crypto': async () => (await bare()) === digest,
  contentDigest: async () => (await contentDigest(source())) === digest,
  async verifyRequest() {
    let size = 0
    const request = await verifyRequest(
      new Request(url, { method: 'PUT', headers, body: source(), duplex: 'half' }),
      { key },
    )
    for await (const chunk of request.body) size += chunk.length
    return size === 2 ** 30
  },
}

const runs = Object.fromEntries(Object.keys(ways).map((name) => [name, { speeds: [], added: 0 }]))
for (let round = 0; round < 5; round++) {
  for (const [name, way] of Object.entries(ways)) {
    peak = 0
    const start = performance.now()
    if (!(await way())) throw new Error(`${name} is wrong`)
    runs[name].speeds.push(1024 / ((performance.now() - start) / 1000))
    runs[name].added = Math.max(runs[name].added, (peak - idle) / 1e6)
  }
}
const reference = median(runs['bare node:crypto'].speeds)
table(
  '1 GiB as a stream',
  Object.entries(runs).map(([way, { speeds, added }]) => ({
    way,
    'MiB/s': median(speeds),
    'share of bare': median(speeds) / reference,
    'added MB': added,
  })),
)
