import {
  generateKey,
  importSecret,
  keyring,
  parseSignatures,
  SignatureError,
  signRequest,
  signResponse,
  verifyRequest,
  verifyResponse,
} from 'httpseal'
import * as assert from 'uvu/assert'
import {
  get,
  headerOf,
  misuse,
  NOW,
  now,
  post,
  refuses,
  secret,
  sleep,
  URL_A,
  withHeader,
} from '../../support/helpers.js'
import { suite } from '../../support/suite.js'

const test = suite('verify')
const sign = async (message, options) => signRequest(message, { key: await secret(), now, ...options })
const verify = async (message, options) =>
  verifyRequest(await message, { key: await secret(), now, ...options })

test('the result', async () => {
  const key = await secret()
  const {
    label,
    alg,
    keyid,
    params,
    components,
    base,
    key: used,
  } = await verify(sign(get(), { params: { nonce: 'n' } }), { key })
  assert.equal(
    { label, alg, keyid, params, components },
    {
      label: 'sig1',
      alg: 'hmac-sha256',
      keyid: 'k',
      params: { created: NOW, keyid: 'k', nonce: 'n' },
      components: ['@method', '@authority', '@path', '@query'],
    },
  )
  assert.is(used, key)
  assert.is(
    base,
    `"@method": GET\n"@authority": api.example\n"@path": /p\n"@query": ?\n"@signature-params": ("@method" "@authority" "@path" "@query");created=${NOW};keyid="k";nonce="n"`,
  )
})

test('no signature', async () => {
  await refuses(verify(get()), 'missing_signature')
  await refuses(verify({ method: 'GET', url: URL_A }), 'missing_signature')
  await refuses(verify(get({ signature: 'keyId="k",signature="AA=="' })), 'missing_signature', 'cavage')
})

test('default coverage, by whichever components give it', async () => {
  const query = get([], `${URL_A}?a=1`)
  for (const components of [
    ['@method', 'host', '@request-target'],
    ['@method', '@authority', '@path', '@query'],
  ]) {
    await verify(sign(query, { components }))
  }
  await verify(sign({ ...query, target: query.url }, { components: ['@method', 'host', '@request-target'] }))
  await verify(
    sign({ ...get([], 'https://a'), target: '*' }, { components: ['@method', 'host', '@request-target'] }),
  )
  for (const [message, components, missing] of [
    [query, ['@target-uri'], '@method'],
    [query, ['@method', '@request-target'], '@authority'],
    [query, ['@method', '@authority', '@query'], '@path'],
    [query, ['@method', '@authority', '@path', '@query-param;name="a"'], '@query'],
    [get([['host', 'other.example']]), ['@method', 'host', '@path'], '@authority'],
    [{ ...get(), target: '/other' }, ['@method', '@authority', '@request-target'], '@path'],
  ]) {
    await refuses(verify(sign(message, { components })), 'insufficient_coverage', missing)
  }
})

test('a required list replaces the default', async () => {
  const signed = await sign(
    { ...get([['a', '1']]), trailers: [['b', '2']] },
    { components: ['a', 'b;tr;bs'] },
  )
  await verify(signed, { required: ['A', 'b;bs;tr', 'absent?', '@query?', 'content-digest?'] })
  await refuses(verify(signed, { required: ['b'] }), 'insufficient_coverage')
  await refuses(verify({ ...signed, url: `${URL_A}?x` }, { required: ['@query?'] }), 'insufficient_coverage')
})

test('a response is bound to its request', async () => {
  const options = { key: await secret(), now }
  const response = { status: 200, headers: [], body: 'ok' }
  const request = get([], `${URL_A}?a=1`)
  const bound = await signResponse(response, { ...options, request })
  await verifyResponse(bound, { ...options, request })
  await verifyResponse(bound, {
    ...options,
    request: get([], 'http://inner/p?a=1'),
    origin: 'https://api.example',
  })
  await refuses(verifyResponse(bound, { ...options, request: get() }), 'bad_signature')
  await refuses(verifyResponse({ ...bound, status: 201 }, { ...options, request }), 'bad_signature')
  await refuses(verifyResponse(bound, options), 'missing_component', 'request option')
  const loose = await signResponse(response, options)
  await verifyResponse(loose, options)
  await refuses(verifyResponse(loose, { ...options, request }), 'insufficient_coverage', '@method;req')
  await refuses(
    verifyResponse(await signResponse(response, { ...options, components: ['content-digest'] }), options),
    'insufficient_coverage',
    '@status',
  )
  await misuse(verifyRequest(bound, options))
  await misuse(verifyResponse(request, options))
})

test('freshness, to the second', async () => {
  const at = (offset, signing, options) =>
    verify(sign(get(), signing), { now: () => NOW + offset, ...options })
  await at(-30)
  await at(330.9)
  await refuses(at(-31), 'not_yet_valid', '31 seconds')
  await refuses(at(331), 'expired', 'maxAge')
  await at(10, { expiresIn: 10 }, { clockSkew: 0 })
  await refuses(at(11, { expiresIn: 10 }, { clockSkew: 0 }), 'expired', 'expires')
  await refuses(at(331, { expiresIn: 9999 }), 'expired')
  await refuses(at(41, { expiresIn: 10 }, { maxAge: Infinity }), 'expired')
  await at(1e6, {}, { maxAge: Infinity })
  await at(1e6, { params: { created: null } }, { requiredParams: [] })
  await refuses(at(0, { params: { created: null, expires: 0 } }, { requiredParams: [] }), 'expired')
  await refuses(at(0, { params: { created: 0 } }), 'expired')
  await refuses(at(0, {}, { requiredParams: ['constructor'] }), 'missing_parameter')
})

test('origin replaces and pins the scheme, the authority and host', async () => {
  const signed = await sign(get(), {
    components: ['@method', '@target-uri', '@scheme', '@authority', 'host'],
  })
  const inner = { ...withHeader(signed, 'host', 'inner:8080'), url: 'http://inner:8080/p' }
  await verify(inner, { origin: 'https://API.example:443/' })
  await refuses(
    verify(withHeader(withHeader(inner, 'x-forwarded-host', 'api.example'), 'x-forwarded-proto', 'https')),
    'bad_signature',
  )
  await refuses(verify(signed, { origin: 'https://other.example' }), 'bad_signature')
})

test('the key decides', async () => {
  const signed = await sign(get(), { params: { alg: true } })
  const accepts = { alg: 'HS256', verify: () => true }
  assert.is((await verify(signed, { key: accepts, algorithms: ['HS256'] })).alg, 'hmac-sha256')
  await refuses(verify(signed, { algorithms: ['ed25519'] }), 'algorithm_mismatch')
  await refuses(verify(signed, { algorithms: [] }), 'algorithm_mismatch')
  await refuses(verify(signed, { key: { ...accepts, alg: 'ed25519' } }), 'algorithm_mismatch')
  const jws = withHeader(
    signed,
    'signature-input',
    headerOf(signed, 'signature-input').replace('hmac-sha256', 'HS512'),
  )
  await refuses(verify(jws, { key: { ...accepts, alg: 'HS512' } }), 'algorithm_mismatch')
  for (const key of [
    { ...accepts, keyid: 'other' },
    () => ({ ...accepts, keyid: 'other' }),
    () => undefined,
    async () => null,
  ]) {
    await refuses(verify(signed, { key }), 'unknown_key', '"k"')
  }
  const nameless = await sign(get(), { params: { keyid: null } })
  assert.is((await verify(nameless)).keyid, 'k')
  await refuses(verify(nameless, { key: keyring() }), 'unknown_key', 'without keyid')
  await refuses(verify(signed, { key: () => 'a PEM' }), 'invalid_key')
})

test('anything but true is a refusal, and a failure is never an acceptance', async () => {
  const signed = await sign(get())
  for (const answer of [1, 'true', {}, undefined, Promise.resolve('yes'), false]) {
    await refuses(verify(signed, { key: { alg: 'x', verify: () => answer } }), 'bad_signature')
  }
  const cause = new Error('down')
  const fails = () => Promise.reject(cause)
  for (const key of [fails, { alg: 'x', verify: fails }])
    assert.is((await refuses(verify(signed, { key }), 'unavailable')).cause, cause)
  await refuses(
    verify(signed, { key: () => Promise.reject(new SignatureError('unknown_key', 'revoked')) }),
    'unknown_key',
  )
})

test('validate', async () => {
  const signed = await sign(get())
  await verify(signed, { validate: ({ keyid }) => keyid === 'k' })
  await verify(signed, { validate: async () => {} })
  for (const answer of [false, null, 0, 'not allowed'])
    await refuses(verify(signed, { validate: async () => answer }), 'rejected')
  const cause = new Error('no')
  assert.is(
    (await refuses(verify(signed, { validate: () => Promise.reject(cause) }), 'rejected')).cause,
    cause,
  )
})

test('several signatures', async () => {
  const [edge, ours] = [await generateKey('ed25519', { keyid: 'edge' }), await secret()]
  const components = ['@method', '@target-uri', 'signature;key="sig1"', 'signature-input;key="sig1"']
  const both = await sign(await sign(get(), { params: { tag: 'app' } }), { key: edge, components })
  const key = keyring([edge, ours])
  assert.is((await verify(both, { key })).label, 'sig1')
  assert.is((await verify(both, { key: edge })).label, 'sig2')
  assert.is((await verify(both, { key, label: 'sig2' })).keyid, 'edge')
  assert.is((await verify(both, { key, tag: 'app', unique: true })).label, 'sig1')
  assert.is((await verify(both, { key, validate: ({ keyid }) => keyid === 'edge' })).label, 'sig2')
  await refuses(verify(both, { key, unique: true }), 'malformed_signature')
  await refuses(verify(both, { key, label: 'sig3' }), 'missing_signature')
  await refuses(verify(both, { key, tag: '' }), 'missing_signature')
  const swapped = withHeader(both, 'signature', headerOf(both, 'signature').replace(/:[^:]+:/, ':AAAA:'))
  await refuses(verify(swapped, { key: edge }), 'bad_signature')
})

test("a stranger's signature neither spoils ours nor hides why ours failed", async () => {
  const signed = await sign(get())
  const after = (input) => ({
    ...signed,
    headers: [['signature-input', `x=${input}`], ['signature', 'x=:AAAA:'], ...signed.headers],
  })
  for (const input of ['("@future");keyid="s"', '();created="soon";keyid="s"', '();keyid="s"']) {
    await verify(after(input))
    await refuses(verify(after(input), { now: () => NOW + 999 }), 'expired')
    await refuses(
      verify({ ...after(input), method: 'PUT' }, { key: keyring([await secret()]) }),
      'bad_signature',
    )
  }
  const stranger = after(`("@method" "@target-uri");created=${NOW};keyid="s"`)
  const key = ({ keyid }) => (keyid === 's' ? Promise.reject(new Error('down')) : secret())
  await verify(stranger, { key })
  await refuses(verify({ ...stranger, method: 'PUT' }, { key }), 'unavailable')
})

test('the steps run in order, and stop at the first refusal', async () => {
  const key = await secret()
  const signed = await sign(post('text'))
  const steps = []
  const step =
    (name, result) =>
    (...args) =>
      steps.push(name) && result(...args)
  const options = {
    onBase: step('base', () => {}),
    key: step('key', () => ({ alg: key.alg, verify: step('signature', key.verify) })),
    validate: step('validate', () => true),
    nonces: { claim: step('nonce', () => true) },
  }
  const run = async (changes, more) => {
    await verify(
      { ...signed, body: step('body', () => changes.text ?? 'text'), ...changes },
      { ...options, ...more },
    ).catch(() => {})
    return steps.splice(0).join(' ')
  }
  assert.is(await run({}), 'base key signature body validate nonce')
  assert.is(await run({ text: 'other' }), 'base key signature body')
  assert.is(await run({ method: 'PUT' }), 'base key signature')
  assert.is(await run({}, { now: () => NOW + 999 }), 'base')
  assert.is(await run({ headers: [] }), '')
})

test('changes during a slow resolver change nothing', async () => {
  const key = await secret()
  const components = ['@method', '@target-uri', 'role']
  const signed = await sign(
    await sign(get([['role', 'user']]), { components, key: await importSecret('x') }),
    { components },
  )
  const slow = (change) => async (signature) => {
    await sleep(1)
    change(signature)
    return key
  }

  const forged = new Request(URL_A, { headers: withHeader(signed, 'role', 'admin').headers })
  await refuses(verify(forged, { key: slow(() => forged.headers.set('role', 'user')) }), 'bad_signature')

  const message = structuredClone(signed)
  const options = { now, algorithms: ['hmac-sha256'] }
  options.key = slow((signature) => {
    message.headers[0][1] = 'admin'
    message.method = 'DELETE'
    options.algorithms.length = 0
    options.validate = () => false
    signature.signature.fill(0)
    assert.not(Reflect.set(signature.params, 'keyid', 'root') || Reflect.set(signature.components, 0, 'x'))
  })
  const verified = await verifyRequest(message, options)
  assert.match(verified.base, /^"@method": GET\n.*\n"role": user\n/)
  assert.equal(verified.params, parseSignatures(signed.headers)[1].params)
})

test('limits', async () => {
  const signed = await sign(
    get([
      ['a', '1234'],
      ['a', '1234'],
    ]),
    { components: ['@method', '@target-uri', 'a'] },
  )
  const size = headerOf(signed, 'signature-input').length
  await verify(withHeader(signed, 'other', 'x'.repeat(1e5)), {
    limits: { fieldBytes: size, components: 3, signatures: 1, bodyBytes: undefined },
  })
  for (const [message, limits, limit] of [
    [signed, { fieldBytes: size - 1 }, 'fieldBytes'],
    [signed, { components: 2 }, 'components'],
    [signed, { signatures: 0 }, 'signatures'],
    [withHeader(signed, 'a', 'x'.repeat(65537)), undefined, 'fieldBytes'],
    [{ ...signed, headers: [...signed.headers, ...Array(40000).fill(['a', ''])] }, undefined, 'fieldBytes'],
    // Both are cut off, which shows that they were counted before they were parsed.
    [withHeader(signed, 'signature-input', 's=(), '.repeat(17)), undefined, 'signatures'],
    [withHeader(signed, 'signature-input', `s=(${'"a" '.repeat(257)}`), undefined, 'components'],
  ]) {
    assert.is((await refuses(verify(message, { limits }), 'limit_exceeded')).limit, limit)
  }
  await verify(sign(get(), { params: { tag: ', ("a"'.repeat(300) } }))
})

test('mistakes in the options are TypeErrors', async () => {
  const signed = await sign(get())
  for (const options of [
    { key: undefined },
    { key: secret() },
    { key: 'text' },
    { maxAge: Number.NaN },
    { maxAge: -1 },
    { maxAge: '60' },
    { clockSkew: Number.NaN },
    { clockSkew: -1 },
    { now: () => Number.NaN },
    { now: () => -1 },
    { now: NOW },
    { required: '@method' },
    { required: ['@nope'] },
    { require: ['date'] },
    { allowUnsignedBody: 'false' },
    { nonces: {} },
    { nonces: null },
    { origin: 'api.example' },
    { origin: URL_A },
    { limits: { bodyBytes: Number.NaN } },
    { limits: { body: 1 } },
    { validate: true },
  ]) {
    await misuse(verify(signed, options))
  }
  await misuse(verifyRequest(signed))
})

test.run()
