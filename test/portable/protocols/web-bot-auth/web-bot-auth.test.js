import * as core from 'httpseal'
import * as bot from 'httpseal/web-bot-auth'
import * as assert from 'uvu/assert'
import draft from '../../../../spec-vectors/web-bot-auth.json' with { type: 'json' }
import { fromBase64, misuse, NOW, now, refuses, secret } from '../../../support/helpers.js'
import { edKey, get, keyServer, privateJwk, setOf, withHeaders } from '../../../support/key-server.js'
import { noOutside, outside } from '../../../support/outside.js'
import { suite } from '../../../support/suite.js'
import { checkVerdict, importVectorKey } from '../../../support/vectors.js'

const test = suite('web-bot-auth')
const { directoryHandler, signatureHeaders, signRequest, verifyRequest } = bot
const AGENT = 'https://signature-agent.test'
const OTHER = 'https://other.test'
const PATH = '/.well-known/http-message-signatures-directory'

function serving(key) {
  const server = keyServer({ [AGENT + PATH]: () => directoryHandler(key)(new Request(AGENT + PATH)) })
  return { server, options: { allow: [AGENT, OTHER], fetch: server.fetch } }
}

async function setUp() {
  const key = await edKey('a name of our own')
  const thumbprint = await core.thumbprint(key)
  /** Signed by the core, so that it can break the draft's rules. */
  const signAs = (agent, covered, params) =>
    core.signRequest(get(agent === undefined ? {} : { 'signature-agent': agent }), {
      key,
      components: covered,
      params: { keyid: thumbprint, tag: 'web-bot-auth', ...params },
      expiresIn: 60,
    })
  return { key, thumbprint, signAs, ...serving(key) }
}
const member = (name) => `signature-agent;key="${name}"`

for (const vector of draft.cases) {
  test(vector.name, async () => {
    const key = await importVectorKey(draft.keys[vector.keyid], true)
    await checkVerdict(bot, vector, await importVectorKey(draft.keys[vector.keyid]))
    const clock = () => vector.now
    const { identity, params } = await verifyRequest(vector.request, { ...serving(key).options, now: clock })
    assert.equal(identity, { url: AGENT + PATH, origin: AGENT, thumbprint: params.keyid })

    const { created: _, ...rest } = params
    const agentForm = vector.name.includes('bare') ? 'string' : 'dictionary'
    const options = { key, agent: AGENT, agentForm, label: 'sig2', params: rest, now: clock }
    const made = await signatureHeaders({ ...vector.request, headers: [] }, options)
    for (const [name, value] of vector.request.headers)
      if (name !== 'Signature' || key.alg === 'ed25519') assert.is(made[name.toLowerCase()], value)
  })
}

test(draft.directory.name, async () => {
  const { keyid, request, response, now: created } = draft.directory
  const key = await importVectorKey(draft.keys[keyid], true)
  const handler = directoryHandler([key], {
    now: () => created,
    expiresIn: 4889289600 - created,
    origin: AGENT,
  })
  for (const [method, body] of [
    ['GET', response.body],
    ['HEAD', ''],
  ]) {
    const served = await handler(new Request(request.url.replace(AGENT, 'http://inner.test'), { method }))
    assert.is(await served.text(), body)
    for (const [name, value] of response.headers) assert.is(served.headers.get(name), value)
    assert.is(served.headers.get('content-type'), 'application/http-message-signatures-directory+json')
    assert.is(served.headers.get('cache-control'), 'max-age=3600')
  }
  assert.is((await handler(new Request(request.url, { method: 'POST' }))).status, 405)
})

for (const version of ['v1', 'v2']) {
  test.unless(noOutside)(`Cloudflare's vectors, ${version}`, async () => {
    const vectors = JSON.parse(outside[`web-bot-auth/web_bot_auth_architecture_${version}.json`])
    assert.is(vectors.length, 4)
    for (const { key: jwk, target_url, created_ms, signature, signature_input, signature_agent } of vectors) {
      const headers = { signature, 'signature-input': signature_input, 'signature-agent': signature_agent }
      const key = await core.importKey(jwk)
      const verify = (options) =>
        verifyRequest(get(headers, target_url), { ...options, now: () => created_ms / 1000 })
      assert.is((await verify({ key })).identity.url, undefined)
      if (signature_agent) assert.is((await verify(serving(key).options)).identity.origin, AGENT)
      else await refuses(verify(serving(key).options), 'insufficient_coverage')
    }
  })
}

test("the defaults are the draft's, and protect neither path nor body", async () => {
  const { key, thumbprint, options, server } = await setUp()
  const signed = await signRequest(new Request('https://api.example/a'), { key, agent: AGENT, now })
  assert.is(signed.headers.get('signature-agent'), `sig1="${AGENT}"`)
  const moved = { method: 'POST', url: 'https://api.example/b', headers: signed.headers, body: 'other' }
  const { components, params, keyid } = await verifyRequest(moved, { ...options, now })
  const { nonce, ...rest } = params
  assert.equal(components, ['@authority', member('sig1')])
  assert.equal(rest, {
    created: NOW,
    keyid: thumbprint,
    alg: 'ed25519',
    expires: NOW + 300,
    tag: 'web-bot-auth',
  })
  assert.equal([keyid, fromBase64(nonce).length], [thumbprint, 64])
  for (const [message, policy, code] of [
    [{ ...moved, url: 'https://else.example/' }, {}, 'bad_signature'],
    [moved, { allowUnsignedBody: false }, 'insufficient_coverage'],
    [moved, { required: ['@path'] }, 'insufficient_coverage'],
    [moved, { validate: ({ identity }) => identity.origin === OTHER }, 'rejected'],
    [moved, { now: () => NOW + 331 }, 'expired'],
  ])
    await refuses(verifyRequest(message, { ...options, now, ...policy }), code)
  assert.is(server.calls.length, 1)
})

test('a signature lives until it expires, but no more than a day', async () => {
  const { key } = await setUp()
  const signed = await signRequest(get(), { key, agent: AGENT, expiresIn: 1e6, params: { keyid: true }, now })
  await verifyRequest(signed, { key, now: () => NOW + 86400 })
  await refuses(verifyRequest(signed, { key, now: () => NOW + 86431 }), 'expired')
  await refuses(verifyRequest(signed, { key, now: () => NOW + 400, maxAge: 300 }), 'expired')
})

test('more can be covered, and then is checked', async () => {
  const { key } = await setUp()
  const components = ['@method', '@target-uri', 'content-digest']
  const signed = await signRequest({ ...get(), method: 'PUT', body: 'a' }, { key, agent: AGENT, components })
  assert.equal((await verifyRequest(signed, { key, required: components })).components, [
    ...components,
    member('sig1'),
  ])
  await refuses(verifyRequest({ ...signed, body: 'b' }, { key }), 'digest_mismatch')
})

test('nothing is fetched for a message that fails the policy', async () => {
  const { signAs, options, server } = await setUp()
  const agent = `sig1="${AGENT}"`
  const both = ['@authority', member('sig1')]
  for (const [signed, code] of [
    [signAs(agent, [member('sig1')]), 'insufficient_coverage'],
    [signAs(agent, ['@authority']), 'insufficient_coverage'],
    [signAs(`"${AGENT}"`, ['@authority']), 'insufficient_coverage'],
    [signAs(undefined, ['@authority']), 'insufficient_coverage'],
    [signAs(agent, both, { tag: 'other' }), 'missing_signature'],
    [signAs(agent, both, { expires: null }), 'missing_parameter'],
    [signAs(agent, both, { keyid: null }), 'missing_parameter'],
    [signAs(agent, both, { created: 1 }), 'expired'],
    [signAs(`${agent};type=cimd`, both), 'malformed_signature'],
    [signAs('sig1=token', both), 'malformed_signature'],
    [signAs(`${agent}, ${agent}`, both), 'malformed_signature'],
    [signAs('"open', ['@authority', 'signature-agent']), 'malformed_signature'],
    [signAs('sig1="http://signature-agent.test"', both), 'unknown_key'],
    [signAs('sig1="https://unlisted.test"', both), 'unknown_key'],
  ])
    await refuses(verifyRequest(await signed, { ...options, required: [] }), code)
  assert.equal(server.calls, [])
})

test('a key-set URL is fetched as sent, and identifies without its query', async () => {
  const { key, thumbprint, options, server } = await setUp()
  const agent = `${AGENT}/%7euser/a%2fb.json?v=2`
  server.routes[agent] = await setOf(key)
  const verify = async (url) =>
    (await verifyRequest(await signRequest(get(), { key, agent: url }), options)).identity
  assert.equal(await verify(agent), { url: `${AGENT}/~user/a%2Fb.json`, origin: undefined, thumbprint })
  for (const url of [AGENT + PATH, 'https://Signature-Agent.test:443/'])
    assert.is((await verify(url)).origin, AGENT)
})

test('the covered member decides, not the label', async () => {
  const { signAs, options } = await setUp()
  for (const [agent, covered] of [
    [`sig1="${OTHER}", mine="${AGENT}"`, [member('mine')]],
    [`a="${OTHER}", sig1="${AGENT}"`, [member('a'), member('sig1')]],
    [`a="${OTHER}", sig1="${AGENT}"`, ['signature-agent']],
    [`mine="${AGENT}"`, ['signature-agent']],
  ])
    assert.is(
      (await verifyRequest(await signAs(agent, ['@authority', ...covered]), options)).identity.origin,
      AGENT,
    )
  const unclear = await signAs(`a="${AGENT}", b="${OTHER}"`, ['@authority', 'signature-agent'])
  await refuses(verifyRequest(unclear, options), 'malformed_signature', /several/)
})

test('each signature has its own agent, even when relabelled', async () => {
  const { key, options, server } = await setUp()
  // The other directory has copied our key, and does not have the inner signer's.
  server.routes[OTHER + PATH] = await setOf(key)
  const inner = await signRequest(get(), { key: await edKey(), agent: OTHER, label: 'inner' })
  const outer = await signRequest(inner, { key, agent: AGENT, label: 'outer' })
  assert.is(outer.headers['signature-agent'], `inner="${OTHER}", outer="${AGENT}"`)
  const { label, identity } = await verifyRequest(outer, options)
  assert.equal([label, identity.origin], ['outer', AGENT])

  const components = [member('inner'), 'signature-input;key="inner"', 'signature;key="inner"']
  const chained = await signRequest(inner, { key, agent: AGENT, label: 'outer', components })
  const relabel = (name) => chained.headers[name].replace(' outer=', ' proxy=')
  const passed = withHeaders(chained, {
    signature: relabel('signature'),
    'signature-input': relabel('signature-input'),
  })
  assert.is((await verifyRequest(passed, options)).identity.origin, AGENT)
})

test('a key is found by its true thumbprint, in the directory that was named', async () => {
  const { key, thumbprint, options, server, signAs } = await setUp()
  const verify = async (agent) => verifyRequest(await signRequest(get(), { key, agent }), options)
  await verify(AGENT)
  const [stranger] = (await setOf(await edKey())).keys
  server.routes[OTHER + PATH] = { keys: [{ kty: 'NEW' }, { ...stranger, kid: thumbprint }] }
  await refuses(verify(OTHER), 'unknown_key')
  server.routes[`${OTHER}/private`] = { keys: [{ ...(await privateJwk(key)), kid: thumbprint }] }
  await refuses(verify(`${OTHER}/private`), 'invalid_key', /private/)
  server.routes[`${OTHER}/named`] = { keys: [{ ...(await core.exportPublicJwk(key)), alg: 'ed25519' }] }
  await verify(`${OTHER}/named`)
  const byName = await signAs(`"${OTHER}/named"`, ['@authority', 'signature-agent'], { keyid: key.keyid })
  assert.is((await verifyRequest(byName, options)).identity.thumbprint, thumbprint)
  await refuses(verifyRequest(byName, { key }), 'unknown_key')
  await refuses(verify(`${OTHER}/absent`), 'unavailable')
})

test('a published RSA key without alg is RSA-PSS', async () => {
  const key = await importVectorKey(draft.keys['test-key-rsa-pss'], true)
  const { fetch } = keyServer({
    [AGENT + PATH]: { keys: [{ ...(await core.exportPublicJwk(key)), alg: undefined }] },
  })
  const signed = await signRequest(get(), { key, agent: AGENT })
  await verifyRequest(signed, { allow: [AGENT], fetch })
  await refuses(verifyRequest(signed, { allow: [AGENT], fetch, rsaAlg: 'RS256' }), 'algorithm_mismatch')
})

test('a held key attributes nothing to the URL', async () => {
  const { key, thumbprint, options, server } = await setUp()
  const remote = { alg: 'ed25519', keyid: thumbprint, sign: key.sign, verify: key.verify }
  const signed = await signRequest(get(), { key: remote, agent: AGENT })
  for (const held of [key, remote, core.keyring([remote]), () => ({ ...remote, keyid: undefined })]) {
    const { identity } = await verifyRequest(signed, { ...options, key: held })
    assert.equal(identity, { url: undefined, origin: undefined, thumbprint })
  }
  assert.equal(server.calls, [])
  await refuses(verifyRequest(signed, { key: await edKey() }), 'unknown_key')
  await refuses(verifyRequest(signed, { key: await secret(thumbprint) }), 'invalid_key', /secret/)
  assert.is((await verifyRequest(signed, { ...options, key: core.keyring() })).identity.origin, AGENT)
})

test('signing covers a Signature-Agent that is already there, and breaks no earlier signature', async () => {
  const { key } = await setUp()
  for (const [value, agent, covered] of [
    [undefined, undefined, []],
    [`"${AGENT}"`, undefined, ['signature-agent']],
    [`sig1="${AGENT}"`, undefined, [member('sig1')]],
    [`"${OTHER}"`, AGENT, [member('sig1')]],
  ]) {
    const signed = await signRequest(get({ 'signature-agent': value }), { key, agent })
    assert.equal((await verifyRequest(signed, { key })).components, ['@authority', ...covered])
  }
  await misuse(signRequest(get({ 'signature-agent': `a="${AGENT}"` }), { key }), /agent/)
  const bare = { key, agent: AGENT, agentForm: 'string' }
  const first = await signRequest(get(), bare)
  await signRequest(first, bare)
  await refuses(signRequest(first, { key, agent: AGENT }), 'invalid_component', /earlier/)
  await refuses(signRequest(await signRequest(get(), { key, agent: AGENT }), bare), 'invalid_component')
})

test('the directory is signed with each private key, and holds no private part', async () => {
  const keys = [await edKey(), await core.generateKey('ES256')]
  const retired = await importVectorKey(draft.keys['test-key-rsa-pss'])
  const request = new Request(AGENT + PATH)
  const response = await directoryHandler([...keys, retired], { maxAge: 60 })(request)
  assert.is(core.parseSignatures(response.headers).length, 2)
  for (const key of keys) await core.verifyResponse(response, { key, request, required: ['@authority;req'] })
  assert.equal(
    (await response.json()).keys.map((jwk) => Object.keys(jwk).sort().join(' ')),
    ['crv kid kty use x', 'crv kid kty use x y', 'alg e kid kty n use'],
  )
})

test('guard asks for a signature that the draft allows', async () => {
  const handler = core.guard(() => new Response(), {
    verify: (request) => verifyRequest(request, { allow: [] }),
  })
  assert.is(
    (await handler(new Request('https://api.example/'))).headers.get('accept-signature'),
    'sig1=("@authority" "signature-agent";key="sig1");created;expires;keyid;tag="web-bot-auth"',
  )
})

test('mistakes in the options are TypeErrors', async () => {
  const { key } = await setUp()
  for (const options of [undefined, {}, { key: 'pem' }, { key, required: '@path' }, { key, agent: AGENT }])
    await misuse(verifyRequest(get(), options))
  for (const options of [{ agent: 'bot.example' }, { agent: 'https://bøt.example' }, { agentForm: 'url' }])
    await misuse(signRequest(get(), { key, ...options }), /agent/)
  await refuses(signRequest(get(), { key: await secret() }), 'invalid_key', /secret/)
  await refuses(signRequest(get(), { key: { alg: key.alg, sign: key.sign } }), 'invalid_key', /thumbprint/)
  await misuse(async () => directoryHandler(await secret()), /public half/)
  await misuse(() => directoryHandler(key, { maxAge: 0.5 }), /whole/)
})

test('a nonce is good once, whether its key was fetched or held', async () => {
  const { key, thumbprint, options } = await setUp()
  const signed = await signRequest(get(), { key, agent: AGENT })
  const policy = { ...options, nonces: core.memoryNonceStore() }
  await verifyRequest(signed, policy)
  const remote = { alg: 'ed25519', keyid: thumbprint, verify: key.verify }
  for (const held of [key, { ...key, keyid: undefined }, { ...key, keyid: thumbprint }, remote])
    await refuses(verifyRequest(signed, { ...policy, key: held }), 'replayed')
})

test('a member with unknown parameters is ignored: a held key serves, and nothing is fetched', async () => {
  const { key, signAs, options, server } = await setUp()
  const signed = await signAs(`sig1="${AGENT}";type=cimd`, ['@authority', member('sig1')])
  assert.is((await verifyRequest(signed, { ...options, key })).identity.url, undefined)
  await refuses(verifyRequest(signed, { ...options, key: core.keyring() }), 'unknown_key')
  assert.equal(server.calls, [])
})

test('signing covers the member that components name, under any key', async () => {
  const { key, options } = await setUp()
  const request = get({ 'signature-agent': `agent2="${AGENT}"` })
  const signed = await signRequest(request, { key, label: 'sig2', components: [member('agent2')] })
  const { components, identity } = await verifyRequest(signed, options)
  assert.equal([components, identity.origin], [['@authority', member('agent2')], AGENT])
  await misuse(signRequest(request, { key, components: [`${member('absent')}?`] }), /agent/)
})

test.run()
