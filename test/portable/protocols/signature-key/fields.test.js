import * as core from 'httpseal'
import * as sk from 'httpseal/signature-key'
import * as assert from 'uvu/assert'
import { caught, fromBase64, misuse, refuses, withLog } from '../../../support/helpers.js'
import { edKey, get, keyServer } from '../../../support/key-server.js'
import { suite } from '../../../support/suite.js'

const test = suite('signature-key fields')

test("parses and builds the draft's examples", () => {
  const x5t = 'bWcoon4QTVn8Q6xiY0ekMD6L8bNLMkuDV2KtvsFc1nM='
  const value = `sig1=jwt;jwt="eyJ...";cache, sig=x509;x5u="https://client.example/.well-known/cert.pem";x5t=:${x5t}:`
  const members = [
    { label: 'sig1', scheme: 'jwt', params: { jwt: 'eyJ...', cache: true } },
    {
      label: 'sig',
      scheme: 'x509',
      params: { x5u: 'https://client.example/.well-known/cert.pem', x5t: fromBase64(x5t) },
    },
  ]
  assert.equal(sk.parseSignatureKey(value), members)
  assert.is(sk.serializeSignatureKey(members), value)
  assert.is(sk.serializeSignatureKey({ label: 'a', scheme: 'hwk' }), 'a=hwk')
  assert.equal(sk.parseSignatureKey(null), [])
})

test('updates one label, and keeps what it does not know', () => {
  const value = 'a=new;t=tok;n=1.0, b=jwt;jwt="old", c=(1 2);x'
  const member = { label: 'b', scheme: 'cached', params: { cid: '1', gone: undefined } }
  assert.is(sk.updateSignatureKey(value, member), 'a=new;t=tok;n=1.0, b=cached;cid="1", c=(1 2);x')
  assert.is(sk.updateSignatureKey(undefined, member), 'b=cached;cid="1"')
})

test('refuses a bad Signature-Key', async () => {
  for (const value of ['a=', 'a=1', 'a', 'a="jwt"', 'a=hwk, a=jwt'])
    await refuses(() => sk.parseSignatureKey(value), 'malformed_signature')
  assert.is(sk.parseSignatureKey('a="jwt"', { revision: '04' })[0].scheme, 'jwt')
  await refuses(() => sk.parseSignatureKey(`a=b;c="${'d'.repeat(65536)}"`), 'limit_exceeded')
  await misuse(() => sk.parseSignatureKey(new Headers()))
  const good = { label: 'a', scheme: 'hwk' }
  for (const change of [
    { label: 'A' },
    { label: undefined },
    { scheme: 'a b' },
    { scheme: 1 },
    { params: { x: '\n' } },
  ])
    await misuse(() => sk.serializeSignatureKey({ ...good, ...change }))
  await misuse(() => sk.serializeSignatureKey([good, good]), /different/)
})

test('Signature-Error has every code, and both lists', async () => {
  const codes = `unsupported_algorithm unsupported_scheme cache_miss invalid_signature invalid_input invalid_request
    invalid_key unknown_key issuer_missing issuer_mismatch invalid_jwt expired_jwt revoked_jwt clock_skew later`
  for (const [value, field] of [
    ...codes.split(/\s+/).map((error) => [`error=${error}`, { error }]),
    [
      'error=invalid_input, required_input=("@method" "signature-key")',
      { error: 'invalid_input', requiredInput: ['@method', 'signature-key'] },
    ],
    [
      'error=unsupported_algorithm, supported_algorithms=("ed25519" "ecdsa-p256-sha256")',
      { error: 'unsupported_algorithm', supportedAlgorithms: ['ed25519', 'ecdsa-p256-sha256'] },
    ],
  ]) {
    assert.equal(sk.parseSignatureError(`${value}, unknown=1`), field)
    assert.is(sk.serializeSignatureError(field), value)
  }
  assert.is(sk.parseSignatureError(null), undefined)
  for (const value of [
    'error=',
    'a=b',
    'error="a"',
    'error=a, required_input="a"',
    'error=a, required_input=(a)',
  ])
    await refuses(() => sk.parseSignatureError(value), 'malformed_signature')
  for (const field of [{}, { error: 'a\r\nb' }, { error: 'a', required_input: [] }])
    await misuse(() => sk.serializeSignatureError(field))
})

test('the Accept-Signature-Scheme and Accept-Signature-Alg lists', async () => {
  assert.equal(sk.parseAcceptSignatureScheme('hwk, "text", (a), jwks_uri;q=1, later'), [
    'hwk',
    'jwks_uri',
    'later',
  ])
  assert.equal(sk.parseAcceptSignatureAlg('Ed25519, ES256'), ['Ed25519', 'ES256'])
  assert.equal(sk.parseAcceptSignatureAlg(null), [])
  assert.is(sk.serializeAcceptSignatureScheme(['hwk', 'jkt-jwt']), 'hwk, jkt-jwt')
  assert.is(
    sk.serializeAcceptSignatureAlg(['EdDSA', 'ed25519', 'rsa-pss-sha512', 'Ed448']),
    'Ed25519, PS512, Ed448',
  )
  await refuses(() => sk.parseAcceptSignatureScheme('a,,'), 'malformed_signature')
  await misuse(() => sk.serializeAcceptSignatureScheme('hwk'))
  for (const alg of ['none', 'HS256', 'hmac-sha256'])
    await misuse(() => sk.serializeAcceptSignatureAlg([alg]))
})

async function answer(request, options) {
  const headers = sk.onError(await caught(sk.verifyRequest(await request, { schemes: ['hwk'], ...options })))
  assert.instance(headers, Headers)
  return Object.fromEntries(headers)
}

test('onError names the fault, and what would pass', async () => {
  const key = await edKey()
  const signed = await sk.signRequest(get(), { key })
  assert.equal(
    await answer(signed, { schemes: ['jkt-jwt', 'hwk'], algorithms: ['ecdsa-p256-sha256', 'HS256'] }),
    {
      'signature-error': 'error=unsupported_algorithm',
      'accept-signature-scheme': 'jkt-jwt, hwk',
      'accept-signature-alg': 'ES256',
    },
  )
  assert.match((await answer(get()))['accept-signature-alg'], /^Ed25519, ES256, .*RS512/)
  for (const [request, options, error] of [
    [get(), {}, 'invalid_signature'],
    [{ ...signed, method: 'PUT' }, {}, 'invalid_signature'],
    [signed, { now: () => 9e9 }, 'invalid_signature'],
    [signed, { now: () => 1 }, 'clock_skew'],
    [signed, { schemes: [] }, 'unsupported_scheme'],
    [signed, { limits: { components: 1 } }, 'invalid_request'],
    [sk.signRequest(get(), { key, revision: '04' }), {}, 'unsupported_algorithm'],
  ])
    assert.is((await answer(request, options))['signature-error'], `error=${error}`)
  const foreign = sk.onError(new core.SignatureError('insufficient_coverage', 'From elsewhere'))
  assert.equal([...foreign], [['signature-error', 'error=invalid_input']])
})

test('onError lists the required input', async () => {
  const key = await edKey()
  const post = { ...get({ a: '1', odd: 'é' }, 'https://api.example/?q'), method: 'POST', body: 'b' }
  for (const [request, options, expected] of [
    [get(), {}, '@method @authority @path signature-key'],
    [post, {}, '@method @authority @path @query signature-key content-digest'],
    [
      post,
      { required: ['@path', 'a?', 'b?', 'odd?', 'content-digest?'] },
      '@path a odd content-digest signature-key',
    ],
  ]) {
    const headers = await answer(sk.signRequest(request, { key, components: [] }), options)
    assert.equal(sk.parseSignatureError(headers['signature-error']), {
      error: 'invalid_input',
      requiredInput: expected.split(' '),
    })
  }
})

test("onError speaks revision 04, and is silent on a denial or the server's own fault", async () => {
  const key = await edKey()
  const old = await sk.signRequest(get(), { key, revision: '04' })
  assert.equal(await answer(old, { revision: '04', algorithms: ['ES256', 'ES512'] }), {
    'signature-error': 'error=unsupported_algorithm, supported_algorithms=("ecdsa-p256-sha256")',
  })
  assert.equal(await answer(old, { revision: '04', schemes: [] }), { 'signature-error': 'error=invalid_key' })
  assert.equal(await answer(old, { revision: '04', validate: () => false }), {})
  const remote = sk.signRequest(get(), { key, scheme: 'jwks', url: 'https://a.example', kid: 'a' })
  await withLog(async (logged) => {
    assert.equal(await answer(remote, { schemes: ['jwks'], allow: () => true, fetch: keyServer().fetch }), {})
    assert.is(logged.length, 1)
  })
})

test('an absent or polymorphic alg is unsupported_algorithm on the wire, wherever the key is', async () => {
  const key = await edKey('k')
  const url = 'https://keys.example/set'
  for (const alg of [undefined, 'EdDSA', 'ed25519']) {
    const { kid, ...jwk } = { ...(await core.exportPublicJwk(key)), alg }
    const { fetch } = keyServer({ [url]: { keys: [{ ...jwk, kid }] } })
    for (const member of [
      { scheme: 'hwk', params: jwk },
      { scheme: 'jwks', params: { url, kid } },
    ]) {
      const request = get({ 'signature-key': sk.serializeSignatureKey({ label: 'sig1', ...member }) })
      const signed = core.signRequest(request, {
        key,
        components: ['@method', '@target-uri', 'signature-key'],
      })
      const headers = await answer(signed, {
        schemes: ['hwk', 'jwks'],
        allow: ['https://keys.example'],
        fetch,
      })
      assert.is(headers['signature-error'], 'error=unsupported_algorithm')
    }
  }
})

test('a refusal offers no algorithm that would be refused', async () => {
  const key = await edKey()
  const offered = async (request, options) =>
    sk.parseSignatureError((await answer(request, { revision: '04', ...options }))['signature-error'])
      .supportedAlgorithms
  // The key is Ed25519, but the signature states P-256.
  const signed = await sk.signRequest(get(), { key, revision: '04', params: { alg: true } })
  const input = signed.headers['signature-input'].replace('"ed25519"', '"ecdsa-p256-sha256"')
  const misnamed = { ...signed, headers: { ...signed.headers, 'signature-input': input } }
  const algorithms = ['ed25519', 'ES256', 'PS512', 'RS256']
  assert.equal(await offered(misnamed, { algorithms }), ['ed25519', 'rsa-pss-sha512'])
  assert.equal(await offered(misnamed, { algorithms, rsaAlg: 'RS256' }), ['ed25519', 'rsa-v1_5-sha256'])

  const hasMlDsa = await core.generateKey('ml-dsa-44').then(
    () => true,
    () => false,
  )
  const headers = await answer(get(), { algorithms: ['ed25519', 'ml-dsa-44'] })
  assert.is(headers['accept-signature-alg'], hasMlDsa ? 'Ed25519, ML-DSA-44' : 'Ed25519')
})

test('guard hands on the identity, and answers a refusal', async () => {
  const handler = core.guard((_, { identity }) => new Response(identity.scheme), {
    verify: (request) => sk.verifyRequest(request, { schemes: ['hwk'] }),
    onError: sk.onError,
  })
  const send = core.createFetch({
    sign: async (request) => sk.signRequest(request, { key: await edKey() }),
    fetch: (request, init) => handler(new Request(request, init)),
  })
  assert.is(await (await send('https://api.example/')).text(), 'hwk')
  const refusal = await handler(new Request('https://api.example/'))
  const { status, headers } = refusal
  assert.is((await refusal.json()).type, 'urn:ietf:params:sig-error:invalid_signature')
  assert.is(status, 401)
  assert.ok(headers.has('accept-signature'))
  assert.equal(
    [headers.get('signature-error'), headers.get('accept-signature-scheme')],
    ['error=invalid_signature', 'hwk'],
  )
})

test("a client that obeys the 401's Accept-Signature is accepted, and required_input agrees with it", async () => {
  const key = await edKey()
  const post = { method: 'POST', body: 'tea' }
  for (const [url, init, options, expected] of [
    ['https://api.example/a', {}, {}, '@method @authority @path signature-key'],
    ['https://api.example/a?b', {}, {}, '@method @authority @path @query signature-key'],
    ['https://api.example/a', post, {}, '@method @authority @path signature-key content-digest'],
    ['https://api.example/a', {}, { required: ['@target-uri', 'x-absent?'] }, '@target-uri signature-key'],
  ]) {
    const policy = { schemes: ['hwk'], nonces: core.memoryNonceStore(), ...options }
    const handler = core.guard(() => new Response(), {
      verify: (request) => sk.verifyRequest(request, policy),
      onError: sk.onError,
    })
    const refused = await handler(await sk.signRequest(new Request(url, init), { key, components: [] }))
    assert.is(refused.status, 401)
    const [asked] = core.parseAcceptSignature(refused.headers.get('accept-signature'))
    assert.equal(asked.components, expected.split(' '))
    assert.equal(
      sk.parseSignatureError(refused.headers.get('signature-error')).requiredInput,
      asked.components,
    )

    // The core signs, so that nothing is covered but what the challenge names.
    const { 'signature-key': field } = await sk.signatureHeaders(get(), { key, label: asked.label })
    const retry = new Request(url, { ...init, headers: { 'signature-key': field } })
    assert.is((await handler(await core.signRequest(retry, { ...asked, key }))).status, 200)
  }
})

test.run()
