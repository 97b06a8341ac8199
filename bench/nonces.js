// The default memory nonce store: its memory, its rate and its longest claim. Run it with --expose-gc.
import { memoryNonceStore } from '../dist/index.js'
import { table } from './measure.js'

const START = 1_800_000_000
const LIFETIME = 330
const MOST_MEGABYTES = 128

function megabytes() {
  globalThis.gc()
  const { heapUsed, arrayBuffers } = process.memoryUsage()
  return (heapUsed + arrayBuffers) / 2 ** 20
}

/** Claims nonces on a simulated clock. */
function measure(load, { rate, seconds, keys, nonceLength = 22 }) {
  const before = megabytes()
  const store = memoryNonceStore()
  let refused = 0
  let longest = 0
  let total = 0
  for (let sent = 0; sent < rate * seconds; sent++) {
    const now = START + Math.floor(sent / rate)
    const scope = String(sent % keys).padStart(43, 'k')
    const id = JSON.stringify(['', scope, String(sent).padStart(nonceLength, 'n')])
    const start = performance.now()
    try {
      store.claim(id, now + LIFETIME, now, scope)
    } catch {
      refused++
    }
    const elapsed = performance.now() - start
    longest = Math.max(longest, elapsed)
    total += elapsed
  }
  const used = megabytes() - before
  // Using the store after the measurement keeps it from being collected before.
  store.claim('last', START + seconds + 2 * LIFETIME, START + seconds + 2 * LIFETIME)
  if (used > MOST_MEGABYTES) {
    process.exitCode = 1
  }
  const claims = rate * seconds
  return { load, MB: used, refused, 'claims a second': (claims / total) * 1000, 'longest claim, ms': longest }
}

table('The default memoryNonceStore', [
  measure('1 a second', { rate: 1, seconds: 660, keys: 1 }),
  measure('3,000 a second, one key', { rate: 3000, seconds: 660, keys: 1 }),
  measure('the same, ids of 160 characters', { rate: 3000, seconds: 660, keys: 1, nonceLength: 107 }),
  measure('full: 6,100 a second, each from a new key', { rate: 6100, seconds: 660, keys: Infinity }),
])
