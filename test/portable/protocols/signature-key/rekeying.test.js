// Section 7.2 of the draft: when a cached key fails its set is fetched again, but at most once a minute.
import { generateKey, thumbprint } from 'httpseal'
import { remoteKeySet } from 'httpseal/jwks'
import { issueJwt, signRequest, verifyRequest } from 'httpseal/signature-key'
import * as assert from 'uvu/assert'
import { refuses } from '../../../support/helpers.js'
import { edKey, get, keyServer, movingClock, setOf } from '../../../support/key-server.js'
import { suite } from '../../../support/suite.js'

const test = suite('signature-key rekeying')
const ID = 'https://signer.example'
const METADATA = `${ID}/.well-known/meta`
const KEYS = `${ID}/keys`
const claims = { iss: ID, dwk: 'meta' }
const outage = () => new Response(null, { status: 503 })

async function asIssuer(key, now) {
  const holder = await edKey()
  return { key: holder, scheme: 'jwt', jwt: await issueJwt('jwt', { key, holder, claims, now }) }
}

/** Each way for a key of the set to vouch for a request, and the code with which a stranger's key is refused. */
const WAYS = {
  jwks: { signing: (key) => ({ key, scheme: 'jwks', url: KEYS }), code: 'bad_signature' },
  jwks_uri: { signing: (key) => ({ key, scheme: 'jwks_uri', id: ID, dwk: 'meta' }), code: 'bad_signature' },
  'self-jwt': {
    signing: async (key, now) => ({
      key,
      scheme: 'self-jwt',
      jwt: await issueJwt('self-jwt', { key, claims, now }),
    }),
    code: 'invalid_key',
  },
  jwt: { signing: asIssuer, code: 'invalid_key' },
  'jwt with a remoteKeySet': { signing: asIssuer, code: 'invalid_key', isConfigured: true },
}

async function setUp({ signing, isConfigured }) {
  const key = await edKey('k')
  const clock = movingClock()
  const { now } = clock
  const { routes, calls, fetch } = keyServer({
    [METADATA]: { issuer: ID, jwks_uri: KEYS },
    [KEYS]: await setOf(key),
  })
  const issuerKeys = isConfigured ? { [ID]: remoteKeySet(KEYS, { fetch, now }) } : undefined
  const schemes = ['jwks', 'jwks_uri', 'self-jwt', 'jwt', 'x509']
  const policy = { schemes, validateChain: () => true, issuers: [ID], issuerKeys, allow: [ID], fetch, now }
  async function verify(by) {
    return verifyRequest(await signRequest(get(), { ...(await signing(by, now)), now }), policy)
  }
  return { key, clock, routes, verify, fetches: (url = KEYS) => calls.filter((one) => one === url).length }
}

for (const [name, way] of Object.entries(WAYS)) {
  test(`${name}: a key that is replaced under its kid is found, and the old one ends`, async () => {
    const { key, routes, verify, fetches } = await setUp(way)
    await verify(key)
    const next = await generateKey('ES256', { keyid: 'k' })
    routes[KEYS] = await setOf(next)
    const { identity } = await verify(next)
    if (identity.scheme !== 'jwt') {
      assert.is(identity.thumbprint, await thumbprint(next))
    }
    await refuses(verify(key), way.code)
    assert.is(fetches(), 2)
  })

  test(`${name}: forgeries cause one more fetch a minute, and none of a set that was just fetched`, async () => {
    const { key, clock, verify, fetches } = await setUp(way)
    const forger = await edKey('k')
    for (const [wait, expected] of [
      [0, 1],
      [0, 2],
      [0, 2],
      [59, 2],
      [1, 3],
    ]) {
      clock.time += wait
      await refuses(verify(forger), way.code)
      assert.is(fetches(), expected)
    }
    await verify(key)
  })

  test(`${name}: a key that the new copy has dropped is unknown_key`, async () => {
    const { key, routes, verify, fetches } = await setUp(way)
    await verify(key)
    routes[KEYS] = await setOf(await edKey('another'))
    await refuses(verify(await edKey('k')), 'unknown_key')
    assert.is(fetches(), 2)
  })

  test(`${name}: during an outage a forgery keeps its own refusal, and the cached key serves`, async () => {
    const { key, routes, verify, fetches } = await setUp(way)
    await verify(key)
    routes[KEYS] = outage
    await refuses(verify(await edKey('k')), way.code)
    await verify(key)
    assert.is(fetches(), 2)
  })
}

test('a key set, metadata or chain that failed is left alone for a minute', async () => {
  const x5u = `${ID}/chain`
  const x509 = { signing: (key) => ({ key, scheme: 'x509', x5u, certificate: Uint8Array.of(0x30, 0) }) }
  for (const [way, url] of [
    [WAYS.jwks, KEYS],
    [WAYS.jwt, KEYS],
    [WAYS.jwks_uri, METADATA],
    [x509, x5u],
  ]) {
    const { key, clock, routes, verify, fetches } = await setUp(way)
    routes[url] = outage
    for (const [wait, expected] of [
      [0, 1],
      [59, 1],
      [1, 2],
    ]) {
      clock.time += wait
      await refuses(verify(key), 'unavailable')
      assert.is(fetches(url), expected)
    }
  }
})

test.run()
