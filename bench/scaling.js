// Time and memory at one and ten times the size. Linear growth shows as a ratio near 10, or under it.
import { signRequest, verifyRequest } from '../dist/index.js'
import { median, table, time } from './measure.js'

const key = { alg: 'none', sign: () => Uint8Array.of(1), verify: () => true }
const list = (count, item) => Array.from({ length: count }, (_, index) => item(index))
const get = (headers, query = '') => ({ method: 'GET', url: `https://a/?${query}`, headers })

const longField = (count) => [get({ f: `a${' '.repeat(count)}b` }), ['f', 'f;bs']]

// `id` keeps each list of components out of the parser's cache.
const shapes = {
  components: [
    25,
    (count, id) => [get(list(count, (at) => [`h${id}-${at}`, 'v'])), list(count, (at) => `h${id}-${at}`)],
  ],
  'query parameters': [
    250,
    (count) => [
      get([], list(count, (at) => `q${at}=v`).join('&')),
      list(count / 10, (at) => `@query-param;name="q${at}"`),
    ],
  ],
  'dictionary members': [
    250,
    (count) => [
      get({ d: list(count, (at) => `m${at}=1`).join(', ') }),
      list(count / 10, (at) => `d;key="m${at}"`),
    ],
  ],
  'field length': [6000, longField],
  'field length, past the default limit': [60000, longField],
}

async function measure(make, count) {
  const verify = (message) => verifyRequest(message, { key, required: [], limits: { fieldBytes: 1e6 } })
  const [micros, bytes] = [[], []]
  for (let round = 0; round < 25; round++) {
    const messages = await Promise.all(
      list(10, (index) => make(count, `${round}x${index}`)).map(([message, components]) =>
        signRequest(message, { key, components }),
      ),
    )
    micros.push((await time(verify, messages.splice(5))).micros)
    // Timed apart, since a collection makes the next allocations slow. The young generation is large enough (see run.js) that nothing is collected meanwhile.
    globalThis.gc()
    const used = () => process.memoryUsage().heapUsed + process.memoryUsage().arrayBuffers
    const before = used()
    await time(verify, messages)
    bytes.push((used() - before) / messages.length / 1000)
  }
  return [median(micros), median(bytes)]
}

const rows = []
for (const [name, [size, make]] of Object.entries(shapes)) {
  await measure(make, size * 10)
  const [small, large] = [await measure(make, size), await measure(make, size * 10)]
  rows.push({
    growing: `${name} (${size}, ${size * 10})`,
    'µs at 1': small[0],
    'µs at 10': large[0],
    'time ratio': large[0] / small[0],
    'kB at 1': small[1],
    'kB at 10': large[1],
    'memory ratio': large[1] / small[1],
  })
}
table('Growth of verifying', rows)
