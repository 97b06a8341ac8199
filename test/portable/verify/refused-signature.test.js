import { guard, keyring, memoryNonceStore, SignatureError, signRequest, verifyRequest } from 'httpseal'
import * as cavage from 'httpseal/cavage'
import * as assert from 'uvu/assert'
import { send } from '../../support/faulty-sender.js'
import { asFetch, get, NOW, now, post, refuses, secret } from '../../support/helpers.js'
import { suite } from '../../support/suite.js'

const test = suite('the signature that a refusal is about')

async function named(work, code) {
  const { label, keyid } = await refuses(work, code)
  return [label, keyid]
}

test('a refusal at any step has the label and the stated keyid', async () => {
  const key = await secret()
  const signed = await signRequest(post(), { key, label: 'app', now })
  for (const [code, message, options] of [
    ['expired', signed, { now: () => NOW + 999 }],
    ['unknown_key', signed, { key: keyring() }],
    ['bad_signature', { ...signed, method: 'PUT' }],
    ['digest_mismatch', { ...signed, body: 'other' }],
    ['limit_exceeded', signed, { limits: { bodyBytes: 1 } }],
    ['rejected', signed, { validate: () => false }],
  ]) {
    assert.equal(await named(verifyRequest(message, { key, now, ...options }), code), ['app', 'k'], code)
  }
})

test('of several signatures it names the reported one, and the one whose nonce was used', async () => {
  const keys = [await secret('a'), await secret('b')]
  const sign = (message, index, nonce) =>
    signRequest(message, { key: keys[index], label: `s${index}`, params: { nonce }, now })
  const both = await sign(await sign(get(), 0, 'first'), 1, 'second')
  const changed = { ...both, method: 'PUT' }
  assert.equal(await named(verifyRequest(changed, { key: keys[1], now }), 'bad_signature'), ['s1', 'b'])

  const options = { key: keyring(keys), nonces: memoryNonceStore(), now }
  await verifyRequest(await sign(get(), 1, 'second'), options)
  assert.equal(await named(verifyRequest(both, options), 'replayed'), ['s1', 'b'])
})

test('a cavage signature is named by its header', async () => {
  const key = await secret()
  const signed = await cavage.signRequest(get(), { key, label: 'authorization' })
  const refusal = cavage.verifyRequest({ ...signed, method: 'PUT' }, { key })
  assert.equal(await named(refusal, 'bad_signature'), ['authorization', 'k'])
})

test('what the message does not state is absent, even on an error that is thrown twice', async () => {
  const unsigned = await refuses(verifyRequest(get(), { key: await secret() }), 'missing_signature')
  assert.not.ok('label' in unsigned || 'keyid' in unsigned)

  const shared = new SignatureError('unknown_key', 'No')
  const options = { key: () => Promise.reject(shared), now, required: [] }
  const withParams = (params) => send(get(), [], { params: `;created=${NOW}${params}` })
  assert.equal(await named(verifyRequest(await withParams(';keyid="a"'), options), 'unknown_key'), [
    'sig1',
    'a',
  ])
  assert.equal(await named(verifyRequest(await withParams(''), options), 'unknown_key'), ['sig1', undefined])
  assert.equal(await named(verifyRequest(await withParams(';keyid=1'), options), 'malformed_signature'), [
    'sig1',
    undefined,
  ])
  Object.freeze(shared)
  await refuses(verifyRequest(await withParams(';keyid="b"'), options), 'unknown_key')
})

test('a guard tells a stranger neither', async () => {
  const handler = guard(() => new Response(), { verify: { key: keyring() } })
  const response = await handler(asFetch(await signRequest(get(), { key: await secret() })))
  assert.equal(await response.json(), {
    title: 'Unauthorized',
    status: 401,
    code: 'bad_signature',
    detail: 'The signature does not match the message and a known key',
  })
})

test.run()
