// Signs and verifies with each contender in interleaved rounds, on whichever runtime runs this file.
import process from 'node:process'
import { parseSignatures, signatureHeaders, verifyRequest } from '../dist/index.js'
import { ALGORITHMS, COMPONENTS, withAlgorithm, withoutCryptography } from './contenders.js'
import { median, table, time } from './measure.js'

const [runtime = 'this runtime'] = process.argv.slice(2)
// Many short rounds, and ratios taken within each, so that a shared machine's slow spells cancel out.
const ROUNDS = 61
// Where a runtime's cryptography is slow, a race ends early.
const FEWEST_ROUNDS = 3
const RACE_MS = 5000
const WARM_UP_MS = 500
let serial = 0

/** A message that no one has seen. It goes through JSON, so that its strings are flat as a parser's are. */
async function sample(key, signed) {
  const headers = {
    host: 'api.example',
    accept: 'application/json',
    date: new Date().toUTCString(),
    'user-agent': 'bench',
  }
  const message = { method: 'GET', url: `https://api.example/orders/${serial++}?page=${serial}`, headers }
  let base
  const onBase = (text) => {
    base = new TextEncoder().encode(text)
  }
  const fields = await signatureHeaders(message, {
    key: signed ? key : { ...key, sign: () => Uint8Array.of(1) },
    components: COMPONENTS,
    onBase,
  })
  if (signed) Object.assign(headers, fields)
  return {
    message: JSON.parse(JSON.stringify(message)),
    base,
    signature: parseSignatures(fields)[0].signature,
  }
}

async function check(name, operation, { fields }, key, samples, results) {
  for (const [index, result] of results.entries()) {
    const { message, base } = samples[index]
    let good = result
    if (operation === 'sign' && !fields) good = key.verify(base, new Uint8Array(result))
    else if (operation === 'sign')
      good = await verifyRequest({ ...message, headers: { ...message.headers, ...fields(result) } }, { key })
    if (!good) throw new Error(`A result of ${operation} by ${name} with ${key.alg} is wrong`)
  }
}

const medians = (times) =>
  Object.fromEntries(Object.entries(times).map(([name, values]) => [name, median(values)]))
const ratio = (above, below) => median(above.map((value, round) => value / below[round]))

/** Each contender's microseconds in each round. */
async function race({ key, contenders }, operation, count, width) {
  const times = Object.fromEntries(Object.keys(contenders).map((name) => [name, []]))
  const order = Object.entries(contenders)
  const start = performance.now()
  const elapsed = () => performance.now() - start
  for (let round = 0; round < FEWEST_ROUNDS || (round < ROUNDS && elapsed() < RACE_MS); ) {
    const counts = elapsed() > WARM_UP_MS
    if (counts) round++
    const samples = []
    for (let index = 0; index < count; index++) samples.push(await sample(key, operation === 'verify'))
    // Each goes first in turn.
    order.push(order.shift())
    for (const [name, contender] of order) {
      const inputs = samples.map(({ message, ...rest }) =>
        contender.shape({ ...rest, message: JSON.parse(JSON.stringify(message)) }),
      )
      // Setting up leaves garbage, which must not be charged to whoever runs next.
      for (let pass = 0; pass < 2; pass++) globalThis.gc?.({ type: 'minor' })
      const { micros, results } = await time(
        contender[operation],
        inputs,
        width,
        operation === 'verify' ? Boolean : undefined,
      )
      await check(name, operation, contender, key, samples, results)
      if (counts) times[name].push(micros)
    }
  }
  return times
}

const own = []
for (const operation of ['verify', 'sign']) {
  const times = await race(withoutCryptography(), operation, 1000, 1)
  const { httpseal, ...peers } = times
  const share = Math.max(...Object.values(peers).map((peer) => ratio(httpseal, peer)))
  own.push({ operation, ...medians(times), 'share of the cheaper peer': share })
}
table(`${runtime}: own cost, µs`, own)

for (const operation of ['verify', 'sign']) {
  for (const width of [1, 64]) {
    const rows = []
    for (const alg of Object.keys(ALGORITHMS)) {
      const quick = operation === 'verify' && !alg.includes('384')
      const count = Math.max(width, alg === 'hmac-sha256' ? 512 : quick ? 128 : 16)
      const times = await race(await withAlgorithm(alg), operation, count, width)
      rows.push({
        algorithm: alg,
        ...medians(times),
        'httpseal / bare': ratio(times.httpseal, times['bare SubtleCrypto']),
        'signatures / nativeKey': ratio(times['http-message-signatures'], times['httpseal nativeKey']),
      })
    }
    table(`${runtime}: ${operation}, ${width === 1 ? 'one at a time' : `${width} in flight`}, µs`, rows)
  }
}
