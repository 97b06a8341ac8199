import * as core from 'httpseal'
import { onError, signRequest, signResponse, verifyRequest, verifyResponse } from 'httpseal/ucp'
import * as botAuth from 'httpseal/web-bot-auth'
import * as assert from 'uvu/assert'
import { rsaKey } from '../../../support/format-helpers.js'
import {
  asFetch,
  caught,
  headerOf,
  misuse,
  NOW,
  now,
  refuses,
  secret,
  withHeader,
  withLog,
} from '../../../support/helpers.js'
import { edKey, keyServer, movingClock, privateJwk, setOf } from '../../../support/key-server.js'
import { suite } from '../../../support/suite.js'

const test = suite('UCP')

const PROFILE = 'https://platform.example/.well-known/ucp'
const OTHER = 'https://other.example/keys'
const JSON_TYPE = ['content-type', 'application/json']
const AGENT = ['ucp-agent', `profile="${PROFILE}"`]
const POST = {
  method: 'POST',
  url: 'https://shop.example/checkout-sessions?a=1',
  headers: [JSON_TYPE, ['idempotency-key', 'i-1']],
  body: '{"n":1}',
}
const GET = { method: 'GET', url: 'https://shop.example/checkout-sessions/1', headers: [] }
const CREATED = { status: 201, headers: [JSON_TYPE], body: '{"id":"chk_1"}' }
const COVERED = [
  '@method',
  '@authority',
  '@path',
  '@query',
  'ucp-agent',
  'idempotency-key',
  'content-digest',
  'content-type',
]

const ecKey = (keyid = 'k') => core.generateKey('ecdsa-p256-sha256', { keyid, extractable: true })
const status = (code, headers) => () => new Response(null, { status: code, headers })

/** The set that a dual-form signer publishes. */
async function thumbprintSet(key) {
  return { keys: [{ ...(await core.exportPublicJwk(key)), kid: await core.thumbprint(key) }] }
}

async function platform() {
  const key = await ecKey()
  const { keys } = await setOf(key)
  const server = keyServer({ [PROFILE]: { ucp: {}, keys: [...keys, ...(await thumbprintSet(key)).keys] } })
  return {
    key,
    server,
    sign: (request = POST, options) => signRequest(request, { key, profile: PROFILE, now, ...options }),
    /** The core signs, so that a test can break UCP's rules. */
    signLoosely: (options, request = POST) =>
      core.signRequest(withHeader(request, ...AGENT), { key, components: COVERED, now, ...options }),
    verify: async (request, options) =>
      verifyRequest(await request, { allow: () => true, fetch: server.fetch, now, ...options }),
  }
}

/** Asserts the core's code, and what `onError` makes of it. */
async function answers(work, code, ucpStatus, ucpCode) {
  const response = onError(await refuses(work, code))
  const body = await response.json()
  assert.equal([response.status, body.code, Object.keys(body)], [ucpStatus, ucpCode, ['code', 'content']])
  return body.content
}
const isInvalid = (work, code) => answers(work, code, 401, 'signature_invalid')

test('a request has UCP’s components and parameters, and its profile is its identity', async () => {
  const { sign, verify, server } = await platform()
  for (const request of [POST, asFetch(POST)]) {
    const { identity, components, params, keyid } = await verify(sign(request))
    assert.equal(identity, { profile: PROFILE, source: 'ucp-agent' })
    assert.equal([components, { ...params }, keyid], [COVERED, { created: NOW, keyid: 'k' }, 'k'])
  }
  assert.equal((await verify(sign(GET))).components, ['@method', '@authority', '@path', 'ucp-agent'])
  assert.equal(server.calls, [PROFILE])
})

test('the caller’s components are added to UCP’s, when signing and verifying', async () => {
  const { sign, verify, signLoosely } = await platform()
  const webhook = withHeader(POST, 'webhook-id', '7')
  const signed = await sign(webhook, { components: ['@path', 'webhook-id'] })
  assert.equal((await verify(signed, { required: ['webhook-id'] })).components, [...COVERED, 'webhook-id'])
  await refuses(verify(sign(webhook), { required: ['webhook-id'] }), 'insufficient_coverage')
  await refuses(
    verify(signLoosely({ components: COVERED.slice(1) }), { required: [] }),
    'insufficient_coverage',
  )
})

test('signing sets the profile, and keeps the rest of UCP-Agent', async () => {
  const { sign } = await platform()
  const signed = await sign(withHeader(GET, 'ucp-agent', 'profile="https://old.example/";v=1, a=2'))
  assert.is(headerOf(signed, 'ucp-agent'), `profile="${PROFILE}";v=1, a=2`)
})

test('each component that UCP requires must be covered, before anything is read as signed', async () => {
  const { signLoosely, verify, sign } = await platform()
  for (const name of COVERED) {
    const components = COVERED.filter((other) => other !== name)
    assert.match(await isInvalid(verify(signLoosely({ components })), 'insufficient_coverage'), name)
  }
  const memberOnly = COVERED.map((name) => (name === 'ucp-agent' ? 'ucp-agent;key="profile"' : name))
  await refuses(verify(signLoosely({ components: memberOnly })), 'insufficient_coverage')
  const signed = await sign(GET)
  for (const added of [
    withHeader(signed, 'idempotency-key', 'i-2'),
    withHeader(signed, 'signature-agent', `sig1="${OTHER}"`),
    { ...signed, url: `${GET.url}?a=1` },
    { ...signed, body: '{}' },
  ]) {
    await refuses(verify(added), 'insufficient_coverage')
  }
  // Without a body, Content-Type need not be covered.
  await verify(withHeader(signed, ...JSON_TYPE))
})

test('a changed body, or a digest without sha-256, is a digest_mismatch', async () => {
  const { sign, signLoosely, verify } = await platform()
  await answers(verify({ ...(await sign()), body: '{"n":2}' }), 'digest_mismatch', 400, 'digest_mismatch')
  await answers(verify(signLoosely({ digest: 'sha-512' })), 'digest_mismatch', 400, 'digest_mismatch')
})

test('a message whose own digest lacks sha-256 is not signed as it is', async () => {
  const { key, sign, signLoosely, verify } = await platform()
  const request = await signLoosely({ digest: 'sha-512' })
  await refuses(sign(request), 'digest_mismatch', /sha-256/)
  await verify(sign(request, { replace: true }))
  const response = await core.signResponse(CREATED, { key, digest: 'sha-512' })
  await refuses(signResponse(response, { key }), 'digest_mismatch', /sha-256/)
})

test('keyid is required, and created is checked only when it is there', async () => {
  const { sign, signLoosely, verify } = await platform()
  await isInvalid(verify(signLoosely({ params: { keyid: null } })), 'missing_parameter')
  const timeless = await sign(POST, { params: { created: null } })
  await verify(timeless, { now: () => NOW + 1e6 })
  await refuses(verify(timeless, { requiredParams: ['created'] }), 'missing_parameter')
  await isInvalid(verify(sign(), { now: () => NOW + 331 }), 'expired')
})

test('a signature with another tag is skipped', async () => {
  const { sign, signLoosely, verify } = await platform()
  const tagged = await signLoosely({ params: { tag: 'payments' } })
  assert.match(
    await answers(verify(tagged), 'missing_signature', 401, 'signature_missing'),
    /does not accept/,
  )
  await answers(verify(POST), 'missing_signature', 401, 'signature_missing')
  assert.is((await verify(sign(tagged))).label, 'sig2')
})

test('UCP-Agent must name an HTTPS profile', async () => {
  const { key, verify, server } = await platform()
  const components = COVERED.map((name) => `${name}?`)
  for (const value of [
    undefined,
    '',
    'a=1',
    `profile=${PROFILE}`,
    'profile="http://a.example/"',
    'profile="x"',
    '"',
  ]) {
    const signed = core.signRequest(withHeader(POST, 'ucp-agent', value), { key, components, now })
    await answers(verify(signed), 'unknown_key', 400, 'invalid_profile_url')
  }
  assert.equal(server.calls, [])
})

test('a profile that is not allowed is not fetched', async () => {
  const { sign, verify, server } = await platform()
  await answers(verify(sign(), { allow: ['https://a.example'] }), 'unknown_key', 403, 'profile_not_trusted')
  await answers(verify(sign(), { allow: () => false }), 'unknown_key', 403, 'profile_not_trusted')
  await answers(
    verify(sign(POST, { profile: 'https://localhost/' })),
    'unknown_key',
    403,
    'profile_not_trusted',
  )
  assert.equal(server.calls, [])
})

test('a profile that cannot be fetched is unreachable, and one that cannot be read is malformed', async () => {
  const cases = [
    [status(500), 424, 'profile_unreachable'],
    [status(404), 424, 'profile_unreachable'],
    [status(302, { location: OTHER }), 424, 'profile_unreachable'],
    [() => Promise.reject(new Error('down')), 424, 'profile_unreachable'],
    ['<html>', 422, 'profile_malformed'],
    [{ keys: 'k' }, 422, 'profile_malformed'],
  ]
  for (const [route, ucpStatus, ucpCode] of cases) {
    const { sign, verify, server } = await platform()
    server.routes[PROFILE] = route
    // The second answer comes from the memory of the first.
    for (let tries = 0; tries < 2; tries++) {
      assert.not.match(await answers(verify(sign()), 'unavailable', ucpStatus, ucpCode), /\d/)
    }
    assert.equal(server.calls, [PROFILE])
  }
})

test('keys are in keys, or else in signing_keys, and go by kid', async () => {
  const { key, sign, verify } = await platform()
  const jwk = await core.exportPublicJwk(key)
  const against = (profile) => verify(sign(), { fetch: keyServer({ [PROFILE]: profile }).fetch })
  await against({ signing_keys: [jwk] })
  await against({ keys: [null, { kid: 'x', kty: 'new' }, { ...jwk, use: 'enc' }, { ...jwk, use: 'sig' }] })
  for (const profile of [
    {},
    { keys: [], signing_keys: [jwk] },
    { keys: [{ ...jwk, kid: 'other' }] },
    { keys: [{ ...jwk, use: 'enc' }] },
    { keys: [{ ...jwk, key_ops: ['sign'] }] },
  ]) {
    await answers(against(profile), 'unknown_key', 401, 'key_not_found')
  }
  await isInvalid(against({ keys: [await privateJwk(key)] }), 'invalid_key')
  await isInvalid(against(await setOf(await ecKey())), 'bad_signature')
})

test('a key of another algorithm is unsupported', async () => {
  const { signLoosely, verify, server, sign } = await platform()
  const key = await rsaKey('rsa-v1_5-sha256', 'rsa')
  server.routes[PROFILE] = await setOf(key)
  await answers(verify(signLoosely({ key })), 'unsupported_algorithm', 400, 'algorithm_unsupported')
  await refuses(sign(POST, { key }), 'unsupported_algorithm')
  await refuses(sign(POST, { key: await secret() }), 'unsupported_algorithm')
})

test('a new key is found by fetching again, at most once a minute', async () => {
  for (const kid of ['k', 'next']) {
    const { sign, verify, server } = await platform()
    const clock = movingClock()
    const send = (key) => verify(sign(POST, key && { key }), { now: clock.now })
    await send()
    const [second, third] = [await ecKey(kid), await ecKey(kid)]
    server.routes[PROFILE] = await setOf(second)
    await send(second)
    server.routes[PROFILE] = await setOf(third)
    await refuses(send(third), 'bad_signature')
    assert.is(server.calls.length, 2)
    clock.time += 61
    await send(third)
  }
})

test('the dual form passes as UCP and as Web Bot Auth', async () => {
  const { key, sign, verify, server } = await platform()
  const signed = await sign(POST, { signatureAgent: PROFILE })
  assert.is(headerOf(signed, 'signature-agent'), `sig1="${PROFILE}";type=jwks_uri`)
  const { identity, params, components } = await verify(signed)
  assert.equal(identity, { profile: PROFILE, source: 'ucp-agent' })
  assert.ok(components.includes('signature-agent;key="sig1"'))
  const { nonce, ...rest } = params
  assert.equal(rest, {
    created: NOW,
    expires: NOW + 300,
    keyid: await core.thumbprint(key),
    tag: 'web-bot-auth',
  })
  assert.match(nonce, /^[\w-]{86}$/)
  assert.is(
    (await botAuth.verifyRequest(signed, { allow: () => true, fetch: server.fetch, now })).identity.url,
    PROFILE,
  )

  const nonces = core.memoryNonceStore()
  await verify(signed, { nonces })
  await isInvalid(verify(signed, { nonces }), 'replayed')
})

test('the dual form needs a thumbprint, both times, and its own member covered', async () => {
  const { key, sign, signLoosely, verify } = await platform()
  const dual = (params) => verify(sign(POST, { signatureAgent: PROFILE, params }))
  await isInvalid(dual({ keyid: 'k' }), 'invalid_key')
  await isInvalid(dual({ created: null }), 'missing_parameter')
  await isInvalid(dual({ expires: null }), 'missing_parameter')
  const request = withHeader(POST, 'signature-agent', `a="${PROFILE}", sig1="${OTHER}";type=jwks_uri`)
  const params = { keyid: await core.thumbprint(key), tag: 'web-bot-auth' }
  const components = [...COVERED, 'signature-agent;key="a"']
  await isInvalid(
    verify(signLoosely({ components, params, expiresIn: 60 }, request)),
    'insufficient_coverage',
  )
  await isInvalid(verify(botAuth.signRequest(POST, { key, agent: PROFILE, now })), 'insufficient_coverage')
})

test('a key that replaces another in the dual form needs its thumbprint too', async () => {
  const { key, sign, verify, server } = await platform()
  await verify(sign())
  const keyid = await core.thumbprint(key)
  const other = await ecKey(keyid)
  server.routes[PROFILE] = await setOf(other)
  await refuses(verify(sign(POST, { key: other, signatureAgent: PROFILE, params: { keyid } })), 'invalid_key')
})

test('a key from Signature-Agent proves that URL, and not the profile in UCP-Agent', async () => {
  const { sign, verify, server } = await platform()
  const key = await edKey()
  server.routes[OTHER] = await thumbprintSet(key)
  const signed = await sign(POST, { key, signatureAgent: OTHER })
  assert.equal((await verify(signed)).identity, { profile: OTHER, source: 'signature-agent' })
  await answers(
    verify(signed, { allow: ['https://platform.example'] }),
    'unknown_key',
    403,
    'profile_not_trusted',
  )
  await answers(
    verify(signed, { allow: ['https://other.example'] }),
    'unknown_key',
    403,
    'profile_not_trusted',
  )
  await refuses(verify(signed, { validate: ({ identity }) => identity.profile === PROFILE }), 'rejected')
  // Where the profile lists the key, Signature-Agent is not needed.
  assert.is((await verify(sign(POST, { signatureAgent: OTHER }))).identity.profile, PROFILE)
})

test('Signature-Agent names keys only with the tag, under the label, and as type=jwks_uri', async () => {
  const { signLoosely, verify, server } = await platform()
  const key = await edKey()
  server.routes[OTHER] = await thumbprintSet(key)
  const keyid = await core.thumbprint(key)
  for (const [agent, tag] of [
    [`sig1="${OTHER}";type=jwks_uri`, undefined],
    [`sig2="${OTHER}";type=jwks_uri`, 'web-bot-auth'],
    [`sig1="${OTHER}"`, 'web-bot-auth'],
    [`sig1="${OTHER}";type=cimd`, 'web-bot-auth'],
    [`"${OTHER}"`, 'web-bot-auth'],
  ]) {
    const options = {
      key,
      components: [...COVERED, 'signature-agent'],
      params: { keyid, tag },
      expiresIn: 60,
    }
    const signed = signLoosely(options, withHeader(POST, 'signature-agent', agent))
    await answers(verify(signed), 'unknown_key', 401, 'key_not_found')
  }
  assert.not.ok(server.calls.includes(OTHER))
})

test('a response covers its status and body, by a profile’s key or one that is held', async () => {
  const { key, server } = await platform()
  for (const options of [
    { profile: PROFILE, fetch: server.fetch, now },
    { key, now },
  ]) {
    const verify = async (response) => verifyResponse(await response, options)
    const signed = await signResponse(CREATED, { key, now })
    const { components, identity } = await verify(signed)
    assert.equal(components, ['@status', 'content-digest', 'content-type'])
    assert.is(identity?.profile, options.profile)
    await verify(signResponse(asFetch(CREATED), { key, now }))
    assert.equal((await verify(signResponse(new Response(null, { status: 204 }), { key, now }))).components, [
      '@status',
    ])

    await refuses(verify({ ...signed, status: 200 }), 'bad_signature')
    await refuses(verify({ ...signed, body: '{}' }), 'digest_mismatch')
    for (const name of components) {
      const others = components.filter((other) => other !== name)
      await refuses(
        verify(core.signResponse(CREATED, { key, now, components: others })),
        'insufficient_coverage',
      )
    }
    await refuses(
      verify(signResponse(CREATED, { key, now, params: { tag: 'web-bot-auth' } })),
      'missing_signature',
    )
  }
})

test('a response cannot name its own profile', async () => {
  const { server } = await platform()
  const key = await ecKey()
  server.routes[OTHER] = await setOf(key)
  const signed = await signResponse(withHeader(CREATED, 'ucp-agent', `profile="${OTHER}"`), { key, now })
  await refuses(verifyResponse(signed, { profile: PROFILE, fetch: server.fetch, now }), 'bad_signature')
})

test('onError answers through guard, and leaves the verifier’s own failures to it', async () => {
  const { sign, verify } = await platform()
  const answer = async (request, options) =>
    core.guard((_, { identity }) => new Response(identity.profile), {
      verify: (request) => verify(request, options),
      onError,
    })(asFetch(await request))
  assert.is(await (await answer(sign())).text(), PROFILE)
  const refusal = await answer(POST)
  assert.match(refusal.headers.get('content-type'), /^application\/json/)
  assert.equal([refusal.status, (await refusal.json()).code], [401, 'signature_missing'])

  const broken = () => Promise.reject(new Error('down'))
  await withLog(async (logged) => {
    assert.is((await answer(sign(), { allow: broken })).status, 503)
    assert.is(
      (await answer(sign(POST, { signatureAgent: PROFILE }), { nonces: { claim: broken } })).status,
      503,
    )
    assert.is((await answer(sign(), { limits: { bodyBytes: 1 } })).status, 413)
    assert.is(onError(await caught(core.importKey(''))), undefined)
    assert.equal(
      logged.map(({ code }) => code),
      ['unavailable', 'unavailable', 'invalid_key'],
    )
  })
  const bug = new RangeError('bug')
  assert.is(await caught(() => onError(bug)), bug)
})

test('mistakes show as such', async () => {
  const { key, sign, verify } = await platform()
  for (const options of [
    { profile: undefined },
    { profile: 'http://platform.example/' },
    { signatureAgent: true },
    { params: { alg: true } },
    { digest: 'sha-512' },
    { digest: false },
    { key: await edKey() },
  ]) {
    await misuse(sign(POST, options))
  }
  await refuses(sign({ ...POST, headers: [] }), 'missing_component', /content-type/)
  const der = await core.importKey(await privateJwk(key), { dsaEncoding: 'der' })
  await refuses(sign(POST, { key: der }), 'invalid_key')
  for (const options of [{ allow: undefined }, { key }, { allowUnsignedBody: true }, { required: '@path' }]) {
    await misuse(verify(POST, options))
  }
  for (const options of [{}, { profile: 'shop.example' }, { key, profile: PROFILE }]) {
    await misuse(verifyResponse(CREATED, options), /profile/)
  }
})

test('a forgery is invalid while the cached profile cannot be fetched again', async () => {
  for (const route of [status(500), '<html>']) {
    const { sign, verify, server } = await platform()
    await verify(sign())
    server.routes[PROFILE] = route
    await isInvalid(verify(sign(POST, { key: await ecKey() })), 'bad_signature')
    assert.is(server.calls.length, 2)
    await verify(sign())
  }
})

test('an origin is forced to answer once a minute, however many profiles it has', async () => {
  const { server, sign, verify } = await platform()
  const clock = movingClock()
  const profiles = [PROFILE, `${PROFILE}?2`, OTHER]
  const stranger = await ecKey('stranger')
  for (const profile of profiles) {
    server.routes[profile] = server.routes[PROFILE]
    await verify(sign(GET, { profile }), { now: clock.now })
  }
  async function forced(order) {
    server.calls.length = 0
    for (const profile of order) {
      await refuses(verify(sign(GET, { profile, key: stranger }), { now: clock.now }), 'unknown_key')
    }
    return server.calls
  }
  assert.equal(await forced(profiles), [PROFILE, OTHER])
  clock.time += 59
  assert.equal(await forced(profiles), [])
  clock.time += 1
  assert.equal(await forced([profiles[1], PROFILE]), [profiles[1]])
})

test('no address of RFC 6890 is fetched', async () => {
  const { server, sign, verify } = await platform()
  const special = `0.1.2.3 10.0.0.1 100.64.0.1 127.0.0.1 169.254.0.1 172.16.0.1 192.0.0.1 192.0.2.1 192.88.99.1
    192.168.0.1 198.18.0.1 198.51.100.1 203.0.113.255 240.0.0.1 255.255.255.255 [::1] [::] [64:ff9b::1] [::ffff:1.1.1.1]
    [100::1] [2001::1] [2001:2::1] [2001:10::1] [2001:1ff::1] [2001:db8::1] [2002::1] [3fff::1] [fc00::1] [fe80::1]`
  for (const host of special.split(/\s+/)) {
    await answers(
      verify(sign(GET, { profile: `https://${host}/` })),
      'unknown_key',
      403,
      'profile_not_trusted',
    )
  }
  assert.equal(server.calls, [])
  for (const host of '192.0.3.1 203.0.114.1 [2001:200::1] [2001:db9::1] [2001:1ff0::1]'.split(' ')) {
    const profile = `https://${host}/`
    server.routes[profile] = server.routes[PROFILE]
    await verify(sign(GET, { profile }))
  }
})

test('a profile without keys replaces a cached one, and other JSON does not', async () => {
  for (const [answer, survives] of [
    [{ error: 'Back soon' }, true],
    [{ ucp: {}, keys: null }, false],
  ]) {
    const { server, sign, verify } = await platform()
    await verify(sign())
    server.routes[PROFILE] = answer
    await refuses(verify(sign(GET, { key: await ecKey('stranger') })), 'unknown_key')
    await (survives ? verify(sign()) : refuses(verify(sign()), 'unknown_key'))
  }
})

test.run()
