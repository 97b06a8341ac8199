import * as core from 'httpseal'
import { signatureHeaders, signRequest, updateSignatureKey, verifyRequest } from 'httpseal/signature-key'
import * as assert from 'uvu/assert'
import rfc from '../../../../spec-vectors/rfc9421.json' with { type: 'json' }
import { misuse, now, refuses, secret } from '../../../support/helpers.js'
import { edKey, get, keyServer, setOf, withHeaders } from '../../../support/key-server.js'
import { suite } from '../../../support/suite.js'

const test = suite('signature-key')

// RFC 9421's Ed25519 key, and its thumbprint as the Web Bot Auth draft prints it.
const X = 'JrQLj5P_89iXES9-vFgrIy29clF9CC_oPPsw3c5D0bs'
const THUMBPRINT = 'poqkLGiymh_W0uP6PZFw-dvez3QJT5SolqXBCW38r0U'
const BARE = `hwk;kty="OKP";crv="Ed25519";x="${X}"`
const HWK = `${BARE};alg="Ed25519"`
const TARGET = ['@method', '@authority', '@path']
const ID = 'https://client.example'
const METADATA = `${ID}/.well-known/agent`
const KEYS = `${ID}/keys`
const hwk = { schemes: ['hwk'] }
const old = { ...hwk, revision: '04' }

const testKey = () => core.importKey(rfc.keys['test-key-ed25519'].privatePem, { keyid: 'k1' })
const signWith = async (field, options) =>
  core.signRequest(get({ 'signature-key': field }), {
    key: await testKey(),
    components: [...TARGET, 'signature-key'],
    ...options,
  })

async function published(metadata = { issuer: ID, jwks_uri: KEYS }) {
  const key = await testKey()
  const server = keyServer({ [METADATA]: metadata, [KEYS]: await setOf(key) })
  const signed = await signRequest(get(), { key, scheme: 'jwks_uri', id: ID, dwk: 'agent' })
  const options = { schemes: ['jwks_uri', 'jwks'], allow: [ID], fetch: server.fetch }
  return { key, server, signed, options }
}

test("hwk is written as in section 3.4, and covered beside the core's components", async () => {
  const request = new Request('https://api.example/a?b', {
    method: 'POST',
    body: 'b',
    headers: { 'content-type': 'text/plain' },
  })
  const signed = await signRequest(request, { key: await testKey() })
  assert.is(signed.headers.get('signature-key'), `sig1=${HWK}`)
  const { identity, keyid, components, params } = await verifyRequest(signed, hwk)
  assert.equal(identity, { scheme: 'hwk', thumbprint: THUMBPRINT })
  assert.is(keyid, THUMBPRINT)
  assert.equal(components, [...TARGET, '@query', 'content-type', 'content-digest', 'signature-key'])
  assert.equal(Object.keys(params), ['created', 'nonce'])
  assert.is((await signed.arrayBuffer()).byteLength, 1)
})

test('hwk carries every kind of key, and signatureHeaders gives the same fields', async () => {
  const rsa = (alg) => core.importKey(rfc.keys['test-key-rsa'].privatePem, { alg })
  for (const key of await Promise.all([
    core.generateKey('ES256'),
    core.generateKey('ES384'),
    rsa('PS256'),
    rsa('RS256'),
  ]))
    assert.is((await verifyRequest(get(await signatureHeaders(get(), { key })), hwk)).alg, key.alg)
})

for (const [field, code, text] of [
  [BARE, 'invalid_key', /no alg/],
  [`${BARE};alg="EdDSA"`, 'invalid_key', /fully specified/],
  [`${BARE};alg="ed25519"`, 'invalid_key', /fully specified/],
  [`${BARE};alg="ES256"`, 'invalid_key', /does not fit/],
  [`${BARE};alg="none"`, 'unsupported_algorithm'],
  [`${BARE};alg="HS256"`, 'invalid_key', /secret/],
  [`${HWK};kid="a"`, 'invalid_key', /kid/],
  [`${HWK};d="AAAA"`, 'invalid_key', /private/],
  [`${HWK};x=1`, 'invalid_key', /well-formed/],
  [`${HWK};kty="EC"`, 'invalid_key'],
  [`${HWK};kty="NEW"`, 'unsupported_algorithm'],
  ['hwk;kty="oct";k="AAAA";alg="HS256"', 'invalid_key', /secret/],
  [HWK.replace('hwk', '"hwk"'), 'malformed_signature', /token/],
  ['(hwk)', 'malformed_signature'],
  [`${HWK}, sig1=${HWK}`, 'malformed_signature', /repeats/],
  ['hwk;;', 'malformed_signature'],
  ['cached;cid="2f9c8a1e-a7b3"', 'unsupported_scheme'],
  ['constructor', 'unsupported_scheme'],
  ['jwt;jwt="a"', 'unsupported_scheme'],
]) {
  test(`refuses ${field.replaceAll(X, 'X')}`, async () => {
    await refuses(verifyRequest(await signWith(`sig1=${field}`), { schemes: ['hwk', 'cached'] }), code, text)
  })
}

test('no scheme is on unless listed, and a label needs its member', async () => {
  await refuses(verifyRequest(await signWith(`sig1=${HWK}`), { schemes: [] }), 'unsupported_scheme')
  await refuses(verifyRequest(await signWith(`other=${HWK}`), hwk), 'missing_signature', /no member/)
  await refuses(
    verifyRequest(await core.signRequest(get(), { key: await testKey() }), hwk),
    'missing_signature',
  )
  await verifyRequest(await signWith(`a=future;x=1, b=(1 2), sig1=${HWK};extra=?0`), hwk)
})

test('signature-key must be covered, whatever required says', async () => {
  for (const more of [[], ['signature-key;key="sig1"']]) {
    const signed = await signWith(`sig1=${HWK}`, { components: [...TARGET, ...more] })
    for (const options of [hwk, { ...hwk, required: [] }, old])
      await refuses(verifyRequest(signed, options), 'insufficient_coverage', /signature-key/)
  }
  await verifyRequest(await signWith(`sig1=${HWK}`, { components: [...TARGET, 'signature-key;sf'] }), hwk)
  const narrow = await signRequest(get(), { key: await testKey(), components: ['signature-key'] })
  await refuses(verifyRequest(narrow, hwk), 'insufficient_coverage', /@method/)
})

test('the alg and keyid parameters decide nothing', async () => {
  const key = { ...(await testKey()), alg: 'rsa-pss-sha512' }
  const params = { alg: true, keyid: 'admin' }
  const { alg, keyid } = await verifyRequest(await signWith(`sig1=${HWK}`, { key, params }), hwk)
  assert.equal([alg, keyid], ['ed25519', THUMBPRINT])
  await refuses(verifyRequest(await signWith(`sig1=${BARE}`, { key, params }), old), 'algorithm_mismatch')
})

test('a nonce is good once for its key', async () => {
  const options = { ...hwk, nonces: core.memoryNonceStore() }
  const params = { nonce: 'n' }
  const signed = await signRequest(get(), { key: await edKey(), params })
  await verifyRequest(signed, options)
  await verifyRequest(await signRequest(get(), { key: await edKey(), params }), options)
  await refuses(verifyRequest(signed, options), 'replayed')
})

test('jwks_uri finds the key through the metadata, once', async () => {
  const { signed, options, server } = await published()
  assert.is(signed.headers['signature-key'], `sig1=jwks_uri;id="${ID}";dwk="agent";kid="k1"`)
  await verifyRequest(signed, options)
  const { identity, keyid } = await verifyRequest(signed, { ...options })
  assert.equal(identity, { scheme: 'jwks_uri', id: ID, dwk: 'agent', kid: 'k1', thumbprint: THUMBPRINT })
  assert.equal([keyid, server.calls], ['k1', [METADATA, KEYS]])
})

for (const [metadata, code, text] of [
  [{ jwks_uri: KEYS }, 'invalid_key', /no issuer/],
  [{ issuer: `${ID}/`, jwks_uri: KEYS }, 'invalid_key', /another issuer/],
  [{ issuer: [ID], jwks_uri: KEYS }, 'invalid_key', /another issuer/],
  [{ issuer: ID }, 'unavailable', /jwks_uri/],
  [{ issuer: ID, jwks_uri: 'https://other.example/keys' }, 'unknown_key', /allow/],
  [{ issuer: ID, jwks_uri: 'http://client.example/keys' }, 'unknown_key', /HTTPS/],
]) {
  test(`refuses the metadata ${JSON.stringify(metadata)}`, async () => {
    const { signed, options, server } = await published(metadata)
    await refuses(verifyRequest(signed, options), code, text)
    assert.equal(server.calls, [METADATA])
  })
}

test('id and dwk cannot steer the request', async () => {
  const { options, server } = await published()
  const paths = ['..', '../uploads/mine', 'a?b', '%2e%2e', ''].map((dwk) => [ID, dwk])
  for (const [id, dwk] of [...paths, [`${ID}/mine?`, 'agent'], [`${ID}/mine#`, 'agent'], ['client', 'agent']])
    await refuses(
      verifyRequest(await signWith(`sig1=jwks_uri;id="${id}";dwk="${dwk}";kid="k1"`), options),
      'invalid_key',
    )
  await refuses(
    verifyRequest(await signWith(`sig1=jwks_uri;id="${ID}";dwk="agent"`), options),
    'malformed_signature',
  )
  assert.equal(server.calls, [])
})

test('jwks keeps its URL as presented, and needs a listed key with alg', async () => {
  const { key, options, server } = await published()
  const { alg: _, ...bare } = await core.exportPublicJwk(key)
  server.routes[KEYS].keys.push({ ...bare, kid: 'bare' })
  const url = 'https://CLIENT.example/keys'
  const verify = async (kid) =>
    verifyRequest(await signRequest(get(), { key, scheme: 'jwks', url, kid }), options)
  assert.equal((await verify()).identity, { scheme: 'jwks', url, kid: 'k1', thumbprint: THUMBPRINT })
  await refuses(verify('bare'), 'invalid_key', /no alg/)
  await refuses(verify('other'), 'unknown_key')
})

test('nothing is fetched for a message that fails the policy', async () => {
  const { signed, options, server } = await published()
  for (const [policy, code] of [
    [{ now: () => 9e9 }, 'expired'],
    [{ required: ['date'] }, 'insufficient_coverage'],
    [{ requiredParams: ['expires'] }, 'missing_parameter'],
    [{ tag: 'other' }, 'missing_signature'],
    [{ schemes: ['hwk'] }, 'unsupported_scheme'],
    [{ limits: { fieldBytes: 20 } }, 'limit_exceeded'],
  ])
    await refuses(verifyRequest(signed, { ...options, ...policy }), code)
  const uncovered = await signWith(signed.headers['signature-key'], { components: TARGET })
  await refuses(verifyRequest(uncovered, options), 'insufficient_coverage')
  assert.equal(server.calls, [])
})

test('identity is that of the signature that passed', async () => {
  const { key, options } = await published()
  const stranger = await edKey()
  const claim = { scheme: 'jwks', url: KEYS, kid: 'k1' }
  const field = updateSignatureKey(`sig1=jwks;url="${KEYS}";kid="k1"`, {
    label: 'sig2',
    scheme: 'hwk',
    params: await core.exportPublicJwk(stranger),
  })
  const both = async (first) =>
    signRequest(await signRequest(get({ 'signature-key': field }), { key: first, ...claim }), {
      key: stranger,
    })
  const seen = []
  const policy = {
    ...options,
    schemes: ['jwks', 'hwk'],
    nonces: core.memoryNonceStore(),
    validate: ({ identity }) => seen.push(identity.scheme) > 0,
  }
  const forged = await verifyRequest(await both(stranger), policy)
  assert.equal(forged.identity, { scheme: 'hwk', thumbprint: await core.thumbprint(stranger) })
  const genuine = await verifyRequest(await both(key), policy)
  assert.equal([genuine.label, genuine.identity.url, seen], ['sig1', KEYS, ['hwk', 'jwks']])
  const second = await verifyRequest(await both(key), {
    ...policy,
    validate: ({ label }) => label === 'sig2',
  })
  assert.is(second.identity.scheme, 'hwk')
})

test('the field is read before anything is awaited, and cannot be swapped', async () => {
  const { key, signed, options } = await published()
  const live = { ...signed, headers: new Headers(signed.headers) }
  const verifying = verifyRequest(live, options)
  const swapped = `sig1=jwks;url="${KEYS}";kid="${key.keyid}"`
  live.headers.set('signature-key', swapped)
  assert.is((await verifying).identity.scheme, 'jwks_uri')
  await refuses(verifyRequest(withHeaders(signed, { 'signature-key': swapped }), options), 'bad_signature')
})

test('signing keeps other members, and will not break an earlier signature', async () => {
  const key = await testKey()
  const signed = await signRequest(get({ 'signature-key': 'a=future;x=1.0, sig1=stale' }), { key })
  assert.is(signed.headers['signature-key'], `a=future;x=1.0, sig1=${HWK}`)
  await refuses(signRequest(signed, { key }), 'invalid_component', /earlier signature/)
  const after = await signRequest(await core.signRequest(get(), { key: await secret() }), { key })
  assert.is((await verifyRequest(after, hwk)).label, 'sig2')
})

test('revision 04 has no alg in hwk, reads a quoted scheme, and needs no issuer', async () => {
  const signed = await signRequest(get(), {
    key: await testKey(),
    revision: '04',
    params: { alg: true, keyid: true },
  })
  assert.is(signed.headers['signature-key'], `sig1=${BARE}`)
  await verifyRequest(signed, old)
  await verifyRequest(await signWith(`sig1=${BARE.replace('hwk', '"hwk"')};kid="a"`), old)
  await refuses(verifyRequest(await signWith(`sig1=${HWK}`), old), 'invalid_key', /must not have alg/)
  const uncovered = await signWith(`sig1=${BARE}`, { components: TARGET })
  await verifyRequest(uncovered, { ...old, allowUnsignedSignatureKey: true })
  const found = await published({ jwks_uri: KEYS })
  await verifyRequest(found.signed, { ...found.options, revision: '04' })
  const rsa = await core.importKey(rfc.keys['test-key-rsa'].privatePem, { alg: 'RS256' })
  const padded = await signRequest(get(), { key: rsa, revision: '04' })
  await verifyRequest(padded, { ...old, rsaAlg: 'RS256' })
  await refuses(verifyRequest(padded, old), 'bad_signature')
})

test('mistakes in the options are TypeErrors', async () => {
  const key = await testKey()
  for (const [options, text] of [
    [undefined, /options/],
    [{}, /schemes/],
    [{ schemes: ['HWK'] }, /schemes/],
    ...['jwks', 'jwks_uri', 'jwt', 'self-jwt', 'x509'].map((scheme) => [{ schemes: [scheme] }, /allow/]),
    [{ schemes: ['x509'], allow: [] }, /validateChain/],
    [{ ...hwk, key }, /key/],
    [{ ...hwk, revision: 4 }, /revision/],
    [{ ...hwk, allowUnsignedSignatureKey: true }, /revision/],
    [{ ...hwk, issuers: ID }, /issuers/],
    [{ ...hwk, issuerKeys: { [ID]: await secret() } }, /issuerKeys/],
    [{ ...hwk, validate: true }, /validate/],
    [{ ...hwk, maxage: 1 }, /maxage/],
  ])
    await misuse(verifyRequest(get(), options), text)
  for (const [options, text] of [
    [{ scheme: 'jwks' }, /url must be given/],
    [{ scheme: 'jwks', url: 'http://client.example' }, /HTTPS/],
    [{ scheme: 'jwks', url: KEYS, kid: 'é' }, /Signature-Key/],
    [{ jwt: 'a.b.c' }, /left out/],
    [{ scheme: 'x509', x5u: KEYS, certificate: 1 }, /certificate/],
    [{ params: { alg: true } }, /params.alg/],
  ])
    await misuse(signRequest(get(), { key, now, ...options }), text)
  await refuses(signRequest(get(), { key, scheme: 'cached' }), 'unsupported_scheme')
  await refuses(
    signRequest(get(), { key: await secret(), scheme: 'jwks', url: KEYS }),
    'invalid_key',
    /secret/,
  )
})

test('with replace, a request is signed again under another key', async () => {
  const first = await signRequest(get(), { key: await edKey() })
  const again = await signRequest(first, { key: await testKey(), replace: true })
  assert.is(again.headers['signature-key'], `sig1=${HWK}`)
  assert.is((await verifyRequest(again, { ...hwk, unique: true })).keyid, THUMBPRINT)
})

test.run()
