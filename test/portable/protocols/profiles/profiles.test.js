import {
  createVerifier,
  generateKey,
  importKey,
  memoryNonceStore,
  parseSignatures,
  signRequest,
  signResponse,
  verifyRequest,
  verifyResponse,
} from 'httpseal'
import { ebay, fapiRequest, fapiResponse, gnap, openPayments, sri } from 'httpseal/profiles'
import * as assert from 'uvu/assert'
import examples from '../../../fixtures/profile-examples.json' with { type: 'json' }
import { misuse, NOW, now, refuses, secret } from '../../../support/helpers.js'
import { suite } from '../../../support/suite.js'
import { files } from '../../../support/vector-files.js'

const test = suite('profiles')
const { privatePem, publicPem } = files.rfc9421.keys['test-key-ed25519']
const signer = () => importKey(privatePem, { keyid: 'test-key-ed25519' })
const field = ({ headers }, name) => new Headers(headers).get(name)
const createdOf =
  ({ headers }) =>
  () =>
    parseSignatures(headers)[0].params.created
const unsigned = (message) => ({
  ...message,
  headers: message.headers.filter(
    ([name]) => !/^(signature|(content|unencoded)-(digest|length))/i.test(name),
  ),
})
const post = (headers = {}) => ({
  method: 'POST',
  url: 'https://rs.example/pay?id=1',
  headers: { authorization: 'GNAP token', 'content-type': 'application/json', ...headers },
  body: '{}',
})

function assertSame(ours, theirs, ...names) {
  for (const name of ['signature-input', 'signature', ...names])
    assert.is(field(ours, name), field(theirs, name))
}

/** Signs without each of these components in turn. */
async function assertRequired(profile, message, components, request) {
  const key = await signer()
  const [sign, verify] = request ? [signResponse, verifyResponse] : [signRequest, verifyRequest]
  await verify(await sign(message, { ...profile.sign, key, request }), { ...profile.verify, key, request })
  for (const left of components) {
    const others = profile.sign.components.filter((text) => text.replace('?', '') !== left)
    const signed = await sign(message, { ...profile.sign, components: others, key, request })
    await refuses(
      verify(signed, { ...profile.verify, key, request, allowUnsignedBody: true }),
      'insufficient_coverage',
    )
  }
}

async function assertRefused(profile, changes, code) {
  const key = changes.key ?? (await signer())
  const params = { ...profile.sign.params, ...changes.params }
  const signed = await signRequest(post({ 'x-ebay-signature-key': 'jwe' }), {
    ...profile.sign,
    now,
    ...changes,
    params,
    key,
  })
  await refuses(verifyRequest(signed, { ...profile.verify, key, now }), code)
}

test("Open Payments: verifies its library's requests, and signs them to the same bytes", async () => {
  for (const theirs of examples.openPayments.messages) {
    const now = createdOf(theirs)
    await verifyRequest(theirs, { ...openPayments.verify, key: await importKey(publicPem), now })
    const ours = await signRequest(unsigned(theirs), { ...openPayments.sign, key: await signer(), now })
    assertSame(ours, theirs, 'content-digest', 'content-length')
  }
})

test('Open Payments: needs its components, a keyid and Ed25519', async () => {
  await assertRequired(openPayments, post(), ['@method', '@target-uri', 'authorization', 'content-digest'])
  await assertRefused(openPayments, { params: { keyid: null } }, 'missing_parameter')
  await assertRefused(openPayments, { key: await secret() }, 'algorithm_mismatch')
})

test("GNAP: the draft's signature passes, although its body as printed is not the one that was hashed", async () => {
  const { jwk, message } = examples.gnap
  const options = { ...gnap.verify, key: await importKey(jwk), now: createdOf(message) }
  await refuses(verifyRequest(message, options), 'digest_mismatch')
  await refuses(verifyRequest({ ...message, method: 'PUT' }, options), 'bad_signature')
})

test('GNAP: signs with created, keyid, nonce and its tag, and a nonce is good once', async () => {
  const key = await signer()
  const signed = await signRequest(post(), { ...gnap.sign, key })
  const options = { ...gnap.verify, key, nonces: memoryNonceStore() }
  const { params } = await verifyRequest(signed, options)
  assert.equal(Object.keys(params), ['created', 'keyid', 'nonce', 'tag'])
  assert.is(params.tag, 'gnap')
  await refuses(verifyRequest(signed, options), 'replayed')
})

test('GNAP: a nonce is only recommended', async () => {
  const key = await signer()
  const signed = await signRequest(post(), {
    ...gnap.sign,
    key,
    params: { ...gnap.sign.params, nonce: null },
  })
  const { params } = await verifyRequest(signed, {
    ...gnap.verify,
    key,
    nonces: { claim: assert.unreachable },
  })
  assert.is(params.nonce, undefined)
})

test('GNAP: needs its components and tag, and forbids alg', async () => {
  await assertRequired(gnap, post(), ['@method', '@target-uri', 'authorization', 'content-digest'])
  await assertRefused(gnap, { params: { tag: 'gnap-rotate' } }, 'missing_signature')
  await assertRefused(gnap, { params: { alg: true } }, 'rejected')
})

test('FAPI: a request needs its components, its tag and a minute of freshness', async () => {
  await assertRequired(fapiRequest, post({ dpop: 'proof' }), [
    '@method',
    '@target-uri',
    'authorization',
    'dpop',
    'content-digest',
  ])
  await assertRefused(fapiRequest, { params: { tag: 'fapi-2-response' } }, 'missing_signature')
  await assertRefused(fapiRequest, { now: () => NOW - 91 }, 'expired')
  const key = await signer()
  await refuses(signRequest(post({ authorization: null }), { ...fapiRequest.sign, key }), 'missing_component')
  const signed = await signRequest(post(), { ...fapiRequest.sign, key, now: () => NOW - 60 })
  assert.is((await verifyRequest(signed, { ...fapiRequest.verify, key, now })).params.tag, 'fapi-2-request')
})

test("FAPI: a response has the Signature-Input that Authlete's library tests for", async () => {
  const keyid = 'snIZq-_NvzkKV-IdiM348BCz_RKdwmufnrPubsKKyio'
  const digest = 'sha-256=:RBNvo1WzZ4oRRq0W9+hknpT7T8If536DEMBg9hyq/4o=:'
  const request = {
    method: 'GET',
    url: 'https://example.com/path?key=value',
    headers: { 'content-digest': digest },
  }
  const key = await generateKey('ES256', { keyid })
  const signed = await signResponse(
    { status: 200, headers: {}, body: '{}' },
    { ...fapiResponse.sign, key, request, now },
  )
  assert.is(signed.headers['content-digest'], digest)
  assert.is(
    signed.headers['signature-input'],
    `sig1=("@method";req "@target-uri";req "content-digest";req "@status" "content-digest");created=${NOW};keyid="${keyid}";tag="fapi-2-response"`,
  )
})

test("FAPI: a response is bound to its request, and to that request's signature", async () => {
  const key = await signer()
  const [request, another] = await Promise.all(
    [1, 2].map(() => signRequest(post(), { ...fapiRequest.sign, key })),
  )
  const response = { status: 201, headers: {}, body: 'paid' }
  await assertRequired(
    fapiResponse,
    response,
    ['@method;req', '@target-uri;req', 'content-digest;req', '@status', 'content-digest'],
    request,
  )
  const signed = await signResponse(response, { ...fapiResponse.sign, key, request })
  await refuses(verifyResponse(signed, { ...fapiResponse.verify, key, request: another }), 'bad_signature')
  const untagged = await signResponse(response, { ...fapiResponse.sign, params: {}, key, request })
  await refuses(verifyResponse(untagged, { ...fapiResponse.verify, key, request }), 'missing_signature')
})

test("eBay: verifies the README's request, and signs it to the same bytes", async () => {
  const theirs = examples.ebay.message
  const options = { key: await signer(), now: createdOf(theirs) }
  await verifyRequest(theirs, { ...ebay.verify, ...options })
  assertSame(await signRequest(unsigned(theirs), { ...ebay.sign, ...options }), theirs, 'content-digest')
  const get = await signRequest(
    { ...unsigned(theirs), method: 'GET', body: null },
    { ...ebay.sign, ...options },
  )
  assert.is(
    field(get, 'signature-input'),
    'sig1=("x-ebay-signature-key" "@method" "@path" "@authority");created=1658440308',
  )
})

test('eBay: needs its components, and one of its two algorithms', async () => {
  await assertRequired(ebay, post({ 'x-ebay-signature-key': 'jwe' }), [
    'content-digest',
    'x-ebay-signature-key',
    '@method',
    '@path',
    '@authority',
  ])
  await assertRefused(ebay, { key: await generateKey('ES256') }, 'algorithm_mismatch')
})

test("SRI: verifies the draft's response, and signs it to the same bytes", async () => {
  const theirs = examples.sri.message
  const { sign, integrity } = await sri(await signer())
  assert.is(integrity, 'ed25519-JrQLj5P/89iXES9+vFgrIy29clF9CC/oPPsw3c5D0bs=')
  await verifyResponse(theirs, (await sri(await importKey(publicPem, { keyid: 'another name' }))).verify)
  assertSame(
    await signResponse(unsigned(theirs), { ...sign, label: 'signature' }),
    theirs,
    'unencoded-digest',
  )
})

test('SRI: a signature does not age, but does expire', async () => {
  const { sign, verify } = await sri(await signer())
  const response = unsigned(examples.sri.message)
  await verifyResponse(
    await signResponse(response, { ...sign, params: { ...sign.params, created: 1 } }),
    verify,
  )
  const expiring = await signResponse(response, { ...sign, now, expiresIn: 4102444800 - NOW })
  assert.is(field(expiring, 'signature-input'), `sig1=${examples.sri.expiring}`)
  await refuses(verifyResponse(expiring, { ...verify, now: () => 4102444900 }), 'expired')
})

test('SRI: refuses another body, key, tag or coverage, and alg', async () => {
  const { sign, verify } = await sri(await signer())
  const theirs = examples.sri.message
  await refuses(verifyResponse({ ...theirs, body: '{"hello": "there"}' }, verify), 'digest_mismatch')
  await refuses(verifyResponse(theirs, (await sri(await generateKey('ed25519'))).verify), 'unknown_key')
  for (const [changes, code] of [
    [{ params: { ...sign.params, alg: true } }, 'rejected'],
    [{ params: { ...sign.params, tag: null } }, 'missing_signature'],
    [{ params: { ...sign.params, keyid: null } }, 'missing_parameter'],
    [{ components: ['unencoded-digest'] }, 'insufficient_coverage'],
  ]) {
    await refuses(verifyResponse(await signResponse(unsigned(theirs), { ...sign, ...changes }), verify), code)
  }
  await misuse(sri(await generateKey('ES256')), /Ed25519/)
  await misuse(sri(), /Ed25519/)
})

test('each profile for requests can be spread into a verifier', async () => {
  const key = await signer()
  const headers = { authorization: 'GNAP token', 'x-ebay-signature-key': 'jwe' }
  const request = { method: 'GET', url: 'https://api.example/a', headers }
  for (const profile of [openPayments, gnap, fapiRequest, ebay]) {
    const signed = await signRequest(request, { ...profile.sign, key })
    assert.is((await createVerifier({ ...profile.verify, key }).check(signed)).ok, true)
  }
  const withAlg = await signRequest(request, { ...gnap.sign, key, params: { tag: 'gnap', alg: true } })
  await refuses(createVerifier({ ...gnap.verify, key }).verify(withAlg), 'rejected')
})

test.run()
