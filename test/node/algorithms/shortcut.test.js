// Small hashes and MACs go to node:crypto, and large ones must not hold the event loop.
import { createHash, createHmac } from 'node:crypto'
import { contentDigest, importKey, importSecret } from 'httpseal'
import * as assert from 'uvu/assert'
import { suite } from '../../support/suite.js'

const test = suite('shortcut')

const SMALL = Buffer.alloc(1000, 1)
const LARGE = Buffer.alloc(1_000_000, 1)

/** The result of `work`, and how often it called one of SubtleCrypto's methods. */
async function counting(method, work) {
  const original = crypto.subtle[method].bind(crypto.subtle)
  let calls = 0
  crypto.subtle[method] = (...args) => {
    calls++
    return original(...args)
  }
  try {
    return [await work(), calls]
  } finally {
    delete crypto.subtle[method]
  }
}

test('a small body is hashed at once, and a large one by SubtleCrypto', async () => {
  for (const [body, calls] of [
    [SMALL, 0],
    [LARGE, 1],
  ]) {
    const expected = `sha-512=:${createHash('sha512').update(body).digest('base64')}:`
    assert.equal(await counting('digest', () => contentDigest(body, 'sha-512')), [expected, calls])
  }
})

test('a MAC is the same by either way, and a wrong or short one is refused by both', async () => {
  const key = await importSecret('a secret', { alg: 'HS384' })
  for (const [data, calls] of [
    [SMALL, 0],
    [LARGE, 1],
  ]) {
    const mac = new Uint8Array(createHmac('sha384', 'a secret').update(data).digest())
    assert.equal(await counting('sign', () => key.sign(data)), [mac, calls])
    assert.equal(await counting('verify', () => key.verify(data, mac)), [true, calls])
    for (const wrong of [mac.with(47, mac[47] ^ 1), mac.subarray(0, 32), new Uint8Array()]) {
      assert.is(await key.verify(data, wrong), false)
    }
  }
})

test('a CryptoKey keeps to its own usages', async () => {
  const params = { name: 'HMAC', hash: 'SHA-256' }
  const key = await importKey(await crypto.subtle.importKey('raw', SMALL, params, true, ['verify']))
  assert.is(await key.sign(SMALL).catch((error) => error.code), 'invalid_key')
})

test.run()
