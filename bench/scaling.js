// Time and memory at one and ten times the size. Linear growth shows as a ratio near 10, or under it.
import { Session } from 'node:inspector/promises'
import { signRequest, verifyRequest } from '../dist/index.js'
import { table, time } from './measure.js'

const key = { alg: 'none', sign: () => Uint8Array.of(1), verify: () => true }
const list = (count, item) => Array.from({ length: count }, (_, index) => item(index))
const get = (headers, query = '') => ({ method: 'GET', url: `https://a/?${query}`, headers })

const manyMembers = (count) => [
  get({ d: list(count, (at) => `m${at}=1`).join(', ') }),
  list(Math.min(count / 10, 250), (at) => `d;key="m${at}"`),
]
const longField = (count) => [get({ f: `a${' '.repeat(count)}b` }), ['f', 'f;bs']]

// `id` keeps each list of components out of the parser's cache.
let serial = 0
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
  'dictionary members': [250, manyMembers],
  'field length': [6000, longField],
}

const inspector = new Session()
inspector.connect()
const total = ({ selfSize, children }) => children.reduce((sum, child) => sum + total(child), selfSize)

async function measure(make, count) {
  const verify = (message) => verifyRequest(message, { key, required: [], limits: { fieldBytes: 1e6 } })
  const fresh = (length) =>
    Promise.all(
      list(length, () => make(count, serial++)).map(([message, components]) =>
        signRequest(message, { key, components }),
      ),
    )
  const micros = []
  for (const message of await fresh(200)) micros.push((await time(verify, [message], 1, Boolean)).micros)

  const messages = await fresh(10)
  const all = { includeObjectsCollectedByMinorGC: true, includeObjectsCollectedByMajorGC: true }
  await inspector.post('HeapProfiler.startSampling', { samplingInterval: 1024, ...all })
  await time(verify, messages, 1, Boolean)
  const { profile } = await inspector.post('HeapProfiler.stopSampling')
  // The least: on a shared machine, whatever else happens only adds to a time.
  return [Math.min(...micros), total(profile.head) / messages.length / 1000]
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
