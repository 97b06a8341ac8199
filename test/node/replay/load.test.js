// The default memory store at its full size. The clock is simulated.
import { execFileSync } from 'node:child_process'
import { memoryNonceStore } from 'httpseal'
import * as assert from 'uvu/assert'
import { refuses } from '../../support/helpers.js'
import { suite } from '../../support/suite.js'

const test = suite('nonce load')

test('3,000 long ids a second fit in 128 MB, none is forgotten, and the memory is given back', () => {
  const script = `import { memoryNonceStore } from 'httpseal'
    const megabytes = () => (gc(), (process.memoryUsage().heapUsed + process.memoryUsage().arrayBuffers) / 2 ** 20)
    // A slice keeps the whole of the longer string alive.
    const idOf = (number) => String(number).padEnd(400, 'n').slice(0, 160)
    const before = megabytes()
    const store = memoryNonceStore()
    let accepted = 0
    for (let number = 0; number < 3000 * 340; number++) {
      const now = Math.floor(number / 3000)
      accepted += store.claim(idOf(number), now + 330, now, 'busy')
    }
    const loaded = megabytes() - before
    let forgotten = 0
    for (let number = 3000 * 9; number < 3000 * 340; number += 97) {
      forgotten += store.claim(idOf(number), 999, 339, 'busy')
    }
    for (let now = 340; now < 710; now++) store.claim('quiet ' + now, now + 330, now, 'quiet')
    const quiet = megabytes() - before
    console.log(JSON.stringify({ accepted, forgotten, loaded, quiet, isKept: !store.claim('quiet 709', 999, 710) }))`
  // Coverage would slow the child down several times.
  const env = { ...process.env, NODE_V8_COVERAGE: '' }
  const args = ['--expose-gc', '--max-old-space-size=128', '--input-type=module', '-e', script]
  const { loaded, quiet, ...counts } = JSON.parse(execFileSync(process.execPath, args, { env }))
  assert.equal(counts, { accepted: 3000 * 340, forgotten: 0, isKept: true })
  assert.ok(loaded < 128, `${loaded} MB`)
  assert.ok(quiet < 4, `${quiet} MB`)
})

test('busy keys are refused and the others are not, with a scope or without', async () => {
  const store = memoryNonceStore()
  assert.is(store.wantsScope, true)
  let lastNonce = 0
  const idOf = (keyid, fingerprint) => JSON.stringify([keyid, fingerprint, `${++lastNonce}`])
  /** Claims until it is refused, and says how many passed. */
  function flood(claim) {
    let count = 0
    try {
      while (claim()) {
        count++
      }
    } catch (error) {
      assert.match(error.message, 'its share')
      return count
    }
    assert.unreachable('A new nonce was called a replay')
  }

  const first = flood(() => store.claim(`${++lastNonce}`, 330, 0, 'first'))
  assert.is(first, 1_100_000)
  // Without a scope the fingerprint in the id names the key, whatever keyid the signer gives.
  await refuses(() => store.claim(idOf('alias', 'first'), 330, 0), 'unavailable', 'its share')
  await refuses(() => store.claim(`tenant:${idOf('first', '')}`, 330, 0), 'unavailable', 'its share')

  for (let busy = 0; busy < 50; busy++) {
    assert.ok(flood(() => store.claim(`${++lastNonce}`, 331, 0, `busy ${busy}`)) > 100)
  }
  for (let quiet = 0; quiet < 500; quiet++) {
    assert.is(store.claim(idOf('', `by fingerprint ${quiet}`), 331, 0), true)
    assert.is(store.claim(idOf(`by "keyid" ${quiet}`, ''), 331, 0, ''), true)
    assert.is(store.claim(`hashed ${quiet}`, 331, 0, `by scope ${quiet}`), true)
  }
  assert.is(store.claim('1', 330, 330, 'first'), false)
  assert.is(store.claim('after its nonces expired', 661, 331, 'first'), true)
})

test('more keys than have a count of their own are all served', () => {
  const store = memoryNonceStore()
  let accepted = 0
  for (let key = 0; key < 110_000; key++) {
    accepted += store.claim(`id ${key}`, 330, 0, `key ${key}`)
  }
  assert.is(accepted, 110_000)
  assert.is(store.claim('id 109999', 330, 330, 'key 109999'), false)
})

test.run()
