import { importSecret, keyring, memoryNonceStore, signRequest, verifyRequest } from 'httpseal'
import * as assert from 'uvu/assert'
import { get, headerOf, misuse, NOW, now, post, refuses, secret } from '../../support/helpers.js'
import { suite } from '../../support/suite.js'

const test = suite('replay')
const sign = async (options, message = get()) =>
  signRequest(message, { key: await secret(), now, ...options })
const verify = async (message, nonces, options) =>
  verifyRequest(await message, { key: await secret(), now, nonces, ...options })

test('of many copies at once, one passes', async () => {
  const [signed, nonces] = [await sign(), memoryNonceStore()]
  const codes = await Promise.all(
    Array.from({ length: 20 }, () =>
      verify(signed, nonces).then(
        () => 'ok',
        ({ code }) => code,
      ),
    ),
  )
  assert.equal(codes.sort(), ['ok', ...Array(19).fill('replayed')])
  await refuses(verify(signed, nonces, { now: () => NOW + 330 }), 'replayed')
})

test("the store follows the verifier's clock, even one in the past", async () => {
  const clock = { now: () => 1000 }
  const [signed, nonces] = [await sign(clock), memoryNonceStore()]
  await verify(signed, nonces, clock)
  await refuses(verify(signed, nonces, clock), 'replayed')
})

test('a nonce is good once for its key', async () => {
  const nonces = memoryNonceStore()
  const params = { nonce: '1', keyid: 'same' }
  const [a, b] = [await importSecret('a'), await importSecret('b')]
  for (const key of [a, b]) await verify(sign({ key, params }), nonces, { key })
  await refuses(
    verify(sign({ key: a, params: { ...params, keyid: 'alias' } }), nonces, { key: await importSecret('a') }),
    'replayed',
  )
  const own = { alg: 'x', sign: () => Uint8Array.of(1), verify: () => true }
  for (const keyid of ['x', 'y'])
    await verify(sign({ key: own, params: { ...params, keyid } }), nonces, { key: own })
})

test('no signature of a message can replay it', async () => {
  const key = keyring([await secret('a'), await secret('b')])
  const both = await sign({ key: await secret('b') }, await sign({ key: await secret('a') }))
  const second = get(
    ['signature-input', 'signature'].map((name) => [name, headerOf(both, name).split(', ')[1]]),
  )
  const nonces = memoryNonceStore()
  await verify(both, nonces, { key })
  await refuses(verify(both, nonces, { key }), 'replayed')
  await refuses(verify(second, nonces, { key }), 'replayed')
  const params = { nonce: 'shared' }
  await verify(sign({ params }, await sign({ params })), nonces)
})

test('a signature that cannot be checked now does not keep its nonce for later', async () => {
  const both = await sign({ key: await secret('b') }, await sign())
  const key = ({ keyid }) => (keyid === 'b' ? Promise.reject(new Error('down')) : secret())
  await refuses(verify(both, memoryNonceStore(), { key }), 'unavailable')
})

test('what a store is told', async () => {
  const claims = []
  const nonces = { claim: (...args) => claims.push(args) > 0 }
  const own = { alg: 'x', keyid: 'k', sign: () => Uint8Array.of(1), verify: () => true }
  await verify(sign({ key: own, params: { nonce: 'n' } }), nonces, { key: own })
  await verify(sign({ expiresIn: 5, params: { nonce: 'n'.repeat(5000) } }), nonces)
  assert.equal(claims[0], ['["k","","n"]', NOW + 330, NOW])
  assert.equal([claims[1][0].length, claims[1][1]], [44, NOW + 35])
})

test('a signature that no store could remember is refused', async () => {
  const nonces = memoryNonceStore()
  for (const nonce of [null, ''])
    await refuses(verify(sign({ params: { nonce } }), nonces), 'missing_parameter', 'nonce')
  await refuses(
    verify(sign({ params: { created: null } }), nonces, { requiredParams: [] }),
    'missing_parameter',
    'created',
  )
  await refuses(verify(sign(), nonces, { maxAge: Infinity }), 'missing_parameter', 'expires')
})

test('a slow body or store cannot outlast the record', async () => {
  let time = NOW
  const late = (result) => () => {
    time += 331
    return result
  }
  const signed = await sign({}, post('text'))
  const unused = { claim: () => assert.unreachable() }
  await refuses(verify({ ...signed, body: late('text') }, unused, { now: () => time }), 'expired')
  time = NOW
  await refuses(verify(signed, { claim: late(true) }, { now: () => time }), 'expired')
})

test('a store that fails or mumbles refuses', async () => {
  for (const claim of [() => Promise.reject(new Error('down')), () => 'OK', () => undefined]) {
    await refuses(verify(sign(), { claim }), 'unavailable')
  }
})

test('the memory store expires, and when full refuses rather than forgets', async () => {
  const store = memoryNonceStore({ capacity: 2 })
  assert.equal([store.claim('late', 20, 0), store.claim('soon', 10, 0)], [true, true])
  await refuses(() => store.claim('third', 30, 10), 'unavailable', 'capacity')
  assert.equal(
    [store.claim('soon', 10, 10), store.claim('third', 30, 11), store.claim('late', 20, 20)],
    [false, true, false],
  )
  assert.ok(store.claim('late', Date.now() / 1000 + 60))
  assert.not(store.claim('late', Date.now() / 1000 + 60))
  for (const capacity of [0, 1.5, Number.NaN]) await misuse(() => memoryNonceStore({ capacity }))
  await misuse(() => store.claim('x', Number.NaN))
})

test('the memory store agrees with a plain map, through many expiries and refusals', () => {
  const capacity = 3000
  const store = memoryNonceStore({ capacity })
  const untils = new Map()
  const seen = new Set()
  for (let now = 0; now < 40; now++) {
    for (const [id, until] of untils) {
      if (until < now) {
        untils.delete(id)
      }
    }
    for (let count = 0; count < 700; count++) {
      const id = `id ${(now * 431 + count * count) % 7001}`
      const until = now + (count % 13)
      let expected = untils.size < capacity ? true : 'unavailable'
      if (untils.has(id)) {
        expected = false
      }
      let answer
      try {
        answer = store.claim(id, until, now)
      } catch (error) {
        answer = error.code
      }
      assert.is(answer, expected)
      seen.add(answer)
      if (answer === true) {
        untils.set(id, until)
      }
    }
  }
  assert.is(seen.size, 3)
})

test('an id is a replay whatever scope comes with it', async () => {
  const store = memoryNonceStore()
  assert.equal(
    [store.claim('id', 9, 0, 'a'), store.claim('id', 9, 0, 'b'), store.claim('id', 9, 0)],
    [true, false, false],
  )
  await misuse(() => store.claim('id', 9, Number.NaN))
  assert.is(store.claim('id', 9, 9), false)
})

test('after the clock is set back, a nonce that may have been dropped is unavailable', async () => {
  for (const [latest, corrected] of [
    [331, 329],
    [3600, 5],
  ]) {
    const nonces = memoryNonceStore()
    const at = (seconds) => ({ now: () => NOW + seconds })
    const first = await sign()
    await verify(first, nonces)
    await verify(sign(at(latest)), nonces, at(latest))
    await refuses(verify(first, nonces, at(corrected)), 'unavailable', 'clock')
    // A signature that ends after all that were dropped is still vouched for.
    await verify(sign(at(corrected)), nonces, at(corrected))
  }
})

test('the same holds for a nonce that was swept out from among live ones', () => {
  const { claim } = memoryNonceStore()
  claim('short', NOW + 10, NOW)
  claim('long', NOW + 1000, NOW)
  for (let second = 11; second < 60; second++) claim('long', NOW + 1000, NOW + second)
  assert.throws(() => claim('short', NOW + 10, NOW + 5), /clock/)
  assert.is(claim('long', NOW + 1000, NOW + 5), false)
})

test.run()
