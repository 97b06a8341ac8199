// Agents that depart from revision 01: keys that are named by kid, and members with a type.
import * as core from 'httpseal'
import { signRequest, verifyRequest } from 'httpseal/web-bot-auth'
import * as assert from 'uvu/assert'
import rfc from '../../../../spec-vectors/rfc9421.json' with { type: 'json' }
import { refuses } from '../../../support/helpers.js'
import { edKey, get, keyServer, setOf } from '../../../support/key-server.js'
import { suite } from '../../../support/suite.js'

const test = suite('web-bot-auth agents')
const AGENT = 'https://bot.example'
const OTHER = 'https://other.example'
const PATH = '/.well-known/http-message-signatures-directory'
// The thumbprint of RFC 9421's Ed25519 key, as the draft prints it.
const THUMBPRINT = 'poqkLGiymh_W0uP6PZFw-dvez3QJT5SolqXBCW38r0U'

async function setUp() {
  const key = await core.importKey(rfc.keys['test-key-ed25519'].privatePem, { keyid: 'short' })
  const server = keyServer({ [AGENT + PATH]: await setOf(await edKey('first'), key) })
  return { key, server, options: { allow: [AGENT, OTHER], fetch: server.fetch } }
}

const signByKid = (key, agent = AGENT, params = {}) =>
  signRequest(get(), { key, agent, params: { keyid: key.keyid, ...params } })
const signWithMember = (key, member) => signRequest(get({ 'signature-agent': member }), { key })

test('a key that is named by kid is known by its computed thumbprint', async () => {
  const { key, options } = await setUp()
  const verified = await verifyRequest(await signByKid(key), options)
  assert.equal(verified.identity, { url: AGENT + PATH, origin: AGENT, thumbprint: THUMBPRINT })
  assert.equal([verified.keyid, verified.key.keyid, verified.params.keyid], [THUMBPRINT, THUMBPRINT, 'short'])
  await refuses(verifyRequest(await signByKid(await edKey('absent')), options), 'unknown_key', /kid/)
  await refuses(verifyRequest(await signByKid(key, AGENT, { keyid: 'first' }), options), 'bad_signature')
})

test("a kid means something only in its agent's own set", async () => {
  const { key, options, server } = await setUp()
  const namesake = await edKey('short')
  server.routes[OTHER + PATH] = await setOf(namesake)
  await verifyRequest(await signByKid(key), options)
  await refuses(verifyRequest(await signByKid(key, OTHER), options), 'bad_signature')
  await refuses(verifyRequest(await signByKid(namesake), options), 'bad_signature')
  const { keyid } = await verifyRequest(await signByKid(namesake, OTHER), options)
  assert.is(keyid, await core.thumbprint(namesake))
})

test("a kid that spells another key's thumbprint gives no identity, and hides no key", async () => {
  const { key, options, server } = await setUp()
  const impostor = await edKey(THUMBPRINT)
  server.routes[OTHER + PATH] = await setOf(impostor)
  await refuses(verifyRequest(await signByKid(impostor, OTHER), options), 'unknown_key')

  server.routes[AGENT + PATH] = await setOf(impostor, key)
  await refuses(verifyRequest(await signByKid(impostor), options), 'bad_signature')
  assert.is((await verifyRequest(await signRequest(get(), { key, agent: AGENT }), options)).keyid, THUMBPRINT)
})

test('a nonce is stored under the thumbprint, however the key is named', async () => {
  const { key, options } = await setUp()
  const ids = []
  const nonces = { claim: (id) => ids.push(id) > 0 }
  for (const keyid of ['short', THUMBPRINT]) {
    await verifyRequest(await signByKid(key, AGENT, { keyid, nonce: 'n' }), { ...options, nonces })
  }
  const id = `["${THUMBPRINT}","${THUMBPRINT}","n"]`
  assert.equal(ids, [id, id])
})

test('a key that is replaced under its kid is found by one more fetch, and has a new identity', async () => {
  const { key, options, server } = await setUp()
  await verifyRequest(await signByKid(key), options)
  const next = await core.generateKey('ES256', { keyid: 'short' })
  server.routes[AGENT + PATH] = await setOf(next)
  const { identity } = await verifyRequest(await signByKid(next), options)
  assert.equal(identity, { url: AGENT + PATH, origin: AGENT, thumbprint: await core.thumbprint(next) })
  await refuses(verifyRequest(await signByKid(key), options), 'algorithm_mismatch')
  assert.is(server.calls.length, 2)
})

test('the type says what is fetched, and only a directory vouches for its origin', async () => {
  for (const [member, url, origin] of [
    [`sig1="${AGENT}";type=directory`, AGENT + PATH, AGENT],
    [`sig1="${AGENT}${PATH}";type=directory`, AGENT + PATH, AGENT],
    [`"${AGENT}";type=directory`, AGENT + PATH, AGENT],
    [`sig1="${AGENT}/keys";type=jwks_uri`, `${AGENT}/keys`, undefined],
    [`sig1="${AGENT}";type=jwks_uri`, `${AGENT}/`, undefined],
    [`sig1="${AGENT}${PATH}";type=jwks_uri`, AGENT + PATH, undefined],
  ]) {
    const { key, options, server } = await setUp()
    server.routes[url] = await setOf(key)
    const { identity } = await verifyRequest(await signWithMember(key, member), options)
    assert.equal(identity, { url, origin, thumbprint: THUMBPRINT })
    assert.equal(server.calls, [url])
  }
})

test('nothing is fetched for another type or parameter, or for a directory that is not an origin', async () => {
  const { key, options, server } = await setUp()
  for (const [member, code] of [
    [`sig1="${AGENT}";type=cimd`, 'malformed_signature'],
    [`sig1="${AGENT}";type="directory"`, 'malformed_signature'],
    [`sig1="${AGENT}";type`, 'malformed_signature'],
    [`sig1="${AGENT}";type=directory;v=1`, 'malformed_signature'],
    [`sig1="${AGENT}";kind=directory`, 'malformed_signature'],
    ['sig1=token;type=directory', 'malformed_signature'],
    [`sig1="${AGENT}/tenant";type=directory`, 'unknown_key'],
    [`sig1="${AGENT}/?tenant";type=directory`, 'unknown_key'],
    ['sig1="https://unlisted.example/keys";type=jwks_uri', 'unknown_key'],
  ]) {
    await refuses(verifyRequest(await signWithMember(key, member), options), code)
  }
  assert.equal(server.calls, [])
})

test.run()
