// jose makes the JWTs that are verified here, and checks those that issueJwt makes.
import * as core from 'httpseal'
import { remoteKeySet } from 'httpseal/jwks'
import { issueJwt, onError, signRequest, verifyRequest } from 'httpseal/signature-key'
import { base64url, CompactSign, calculateJwkThumbprint, EmbeddedJWK, jwtVerify } from 'jose'
import * as assert from 'uvu/assert'
import rfc from '../../../../spec-vectors/rfc9421.json' with { type: 'json' }
import { misuse, NOW, now, refuses, secret, utf8 } from '../../../support/helpers.js'
import { edKey, get, keyServer, privateJwk, setOf } from '../../../support/key-server.js'
import { suite } from '../../../support/suite.js'

const test = suite('signature-key JWTs')
const ISS = 'https://issuer.example'
const KEYS = `${ISS}/.well-known/jwks.json`
const currentDate = new Date(NOW * 1000)

async function setUp(scheme) {
  const issuer = await core.generateKey('ES256', { keyid: 'i1', extractable: true })
  const holder = scheme === 'self-jwt' ? issuer : await edKey()
  const jwk = await core.exportPublicJwk(issuer)
  const cnf = { jwk: await core.exportPublicJwk(holder) }
  const server = keyServer({
    [`${ISS}/.well-known/issuer`]: { issuer: ISS, jwks_uri: KEYS },
    [KEYS]: { keys: [jwk] },
  })
  const common = { iss: ISS, sub: 'alice', dwk: 'issuer', iat: NOW, exp: NOW + 60 }
  const [usualClaims, usualHeader] = {
    jwt: [{ ...common, cnf }, { kid: 'i1' }],
    'self-jwt': [common, { kid: 'i1' }],
    'jkt-jwt': [
      { ...common, cnf, iss: `urn:jkt:sha-256:${await calculateJwkThumbprint(jwk)}` },
      { typ: 'jkt-s256+jwt', jwk },
    ],
  }[scheme]
  const mint = (claims, header, by = issuer) =>
    new CompactSign(utf8(JSON.stringify({ ...usualClaims, ...claims })))
      .setProtectedHeader({ alg: 'ES256', ...usualHeader, ...header })
      .sign(by.cryptoKey)
  const policy = { schemes: [scheme], issuers: [ISS], allow: [ISS], fetch: server.fetch, now }
  const verify = async (jwt, options, key = holder) =>
    verifyRequest(await signRequest(get(), { key, scheme, jwt: await jwt, now }), { ...policy, ...options })
  return { issuer, holder, jwk, server, mint, verify, claims: usualClaims }
}

async function refusesAs(work, code, finer) {
  const error = await refuses(work, code)
  assert.is(onError(error).get('signature-error'), `error=${finer}`)
  assert.is(error.cause, undefined)
}
const invalid = (work) => refusesAs(work, 'invalid_key', 'invalid_jwt')

for (const scheme of ['jwt', 'self-jwt', 'jkt-jwt']) {
  test(`${scheme} gives iss, sub and the claims`, async () => {
    const { mint, verify, claims, holder } = await setUp(scheme)
    assert.equal((await verify(mint())).identity, {
      scheme,
      iss: claims.iss,
      sub: scheme === 'jkt-jwt' ? undefined : 'alice',
      claims,
      thumbprint: await core.thumbprint(holder),
    })
    await verify(mint({ exp: NOW - 29, iat: NOW + 30, aud: ['a', 'b'] }), { audience: 'b' })
    await verify(mint({ exp: 1 }), { clockSkew: Infinity })
    await refuses(verify(mint(), {}, await core.generateKey(holder.alg)), 'bad_signature')
    await invalid(verify(mint({}, {}, await core.generateKey('ES256'))))
  })

  test(`${scheme} refuses a bad JWT before it fetches`, async () => {
    const { mint, verify, server } = await setUp(scheme)
    await refusesAs(verify(mint({ exp: NOW - 30 })), 'expired', 'expired_jwt')
    await refusesAs(verify(mint({ iat: NOW + 31 })), 'not_yet_valid', 'clock_skew')
    await refusesAs(verify(mint({ nbf: NOW + 31 })), 'not_yet_valid', 'clock_skew')
    for (const claims of [
      { exp: undefined },
      { exp: `${NOW}` },
      { iat: null },
      { iss: [ISS] },
      { sub: 1 },
      { dwk: 1 },
    ])
      await invalid(verify(mint(claims)))
    await invalid(verify(mint({ aud: 'ab' }), { audience: 'a' }))
    await invalid(verify(mint(), { audience: 'a' }))
    await invalid(verify('not.a.jwt'))
    await invalid(verify(mint({}, { alg: 'HS256' }, await secret())))
    await invalid(verify(`${base64url.encode('{"alg":"none","kid":"i1"}')}.${(await mint()).split('.')[1]}.`))
    assert.equal(server.calls, [])
  })
}

for (const scheme of ['jwt', 'self-jwt']) {
  test(`${scheme} admits only listed issuers, allowed URLs and the wanted typ`, async () => {
    const { mint, verify, server } = await setUp(scheme)
    for (const issuers of [undefined, [], [`${ISS}/`]])
      await refusesAs(verify(mint(), { issuers }), 'unknown_key', 'invalid_key')
    await refuses(verify(mint(), { allow: [] }), 'unknown_key', /allow/)
    await invalid(verify(mint(), { typ: 'agent+jwt' }))
    await invalid(verify(mint({ dwk: undefined })))
    assert.equal(server.calls, [])
    await verify(mint({}, { typ: 'application/Agent+JWT' }), { typ: 'agent+jwt' })
    await refusesAs(verify(mint({}, { kid: 'i2' })), 'unknown_key', 'unknown_key')
    server.routes[`${ISS}/.well-known/other`] = { issuer: 'https://other.example', jwks_uri: KEYS }
    server.routes[`${ISS}/.well-known/none`] = { jwks_uri: KEYS }
    await refusesAs(verify(mint({ dwk: 'other' })), 'invalid_key', 'issuer_mismatch')
    await refusesAs(verify(mint({ dwk: 'none' })), 'invalid_key', 'issuer_missing')
  })
}

for (const scheme of ['jwt', 'jkt-jwt']) {
  test(`${scheme} needs a public cnf.jwk with alg`, async () => {
    const { mint, verify, holder, claims } = await setUp(scheme)
    for (const cnf of [undefined, null, { jkt: 'a' }, { jwk: 'a' }]) await invalid(verify(mint({ cnf })))
    for (const jwk of [await privateJwk(holder), { ...claims.cnf.jwk, alg: undefined }])
      await refuses(verify(mint({ cnf: { jwk } })), 'invalid_key', /private|no alg/)
  })
}

for (const scheme of ['jwt', 'self-jwt']) {
  test(`${scheme} asks an issuers predicate before any fetch, and only true admits`, async () => {
    const { mint, verify, server } = await setUp(scheme)
    for (const verdict of [false, undefined, 'yes', 1, Promise.resolve(false)]) {
      await refusesAs(verify(mint(), { issuers: () => verdict }), 'unknown_key', 'invalid_key')
    }
    const fault = new Error('The database is down')
    const error = await refuses(verify(mint(), { issuers: () => Promise.reject(fault) }), 'unavailable')
    assert.is(error.cause, fault)
    await refuses(verify(mint(), { issuers: () => true, allow: [] }), 'unknown_key', /allow/)
    assert.equal(server.calls, [])
    assert.is((await verify(mint(), { issuers: async (iss) => iss === ISS })).identity.iss, ISS)
  })

  test(`${scheme} is held to its own typ, and not to the other scheme's`, async () => {
    const { mint, verify } = await setUp(scheme)
    const other = scheme === 'jwt' ? 'self-jwt' : 'jwt'
    const typ = { [scheme]: 'mine+jwt', [other]: 'other+jwt' }
    await verify(mint({}, { typ: 'mine+jwt' }), { typ })
    await invalid(verify(mint({}, { typ: 'other+jwt' }), { typ }))
    await invalid(verify(mint(), { typ }))
    await verify(mint(), { typ: { [other]: 'other+jwt' } })
  })
}

for (const scheme of ['jwt', 'self-jwt', 'jkt-jwt']) {
  test(`${scheme} is held to its own audience`, async () => {
    const { mint, verify } = await setUp(scheme)
    const audience = { jwt: 'other', 'self-jwt': 'other', 'jkt-jwt': 'other', [scheme]: 'mine' }
    await verify(mint({ aud: ['mine'] }), { audience })
    await invalid(verify(mint({ aud: 'other' }), { audience }))
    await invalid(verify(mint(), { audience }))
    await verify(mint(), { audience: { ...audience, [scheme]: undefined } })
  })
}

test('an audience or typ that would check nothing by mistake is a TypeError', async () => {
  const { mint, verify } = await setUp('jwt')
  for (const value of [
    { JWT: 'a' },
    { hwk: 'a' },
    { jwt: ['a'] },
    ['a'],
    [],
    new Map([['jwt', 'a']]),
    null,
    1,
  ]) {
    await misuse(verify(mint(), { audience: value }), /audience/)
    await misuse(verify(mint(), { typ: value }), /typ/)
  }
  await misuse(verify(mint(), { typ: { 'jkt-jwt': 'a' } }), /typ/)
  await misuse(verify(mint(), { issuers: ISS }), /issuers/)
})

test('self-jwt needs kid, and has no cnf', async () => {
  const { mint, verify } = await setUp('self-jwt')
  await invalid(verify(mint({}, { kid: undefined })))
  await invalid(verify(mint({ cnf: null })))
})

test('jkt-jwt ties iss to its jwk by the hash that typ names', async () => {
  const { mint, verify, jwk, issuer } = await setUp('jkt-jwt')
  const iss = `urn:jkt:sha-512:${await calculateJwkThumbprint(jwk, 'sha512')}`
  const bare = { issuers: undefined, allow: undefined }
  assert.is((await verify(mint({ iss }, { typ: 'jkt-s512+jwt' }), bare)).identity.iss, iss)
  await invalid(verify(mint({ iss })))
  await invalid(verify(mint({ iss: ISS })))
  await invalid(verify(mint({ iat: undefined })))
  await invalid(verify(mint({}, { typ: 'JWT' })))
  await invalid(verify(mint({}, { jwk: undefined })))
  const other = await core.generateKey('ES256')
  await invalid(verify(mint({}, { jwk: await core.exportPublicJwk(other) }, other)))
  await refuses(verify(mint({}, { jwk: await privateJwk(issuer) })), 'invalid_key', /private/)
})

test("an issuer's RSA key may omit alg, but one that states it is held to it", async () => {
  const { mint, verify, server } = await setUp('jwt')
  const rsa = await core.importKey(rfc.keys['test-key-rsa'].privatePem, { alg: 'RS256' })
  const jwk = await core.exportPublicJwk(rsa)
  server.routes[KEYS].keys.push({ ...jwk, kid: 'open', alg: undefined }, { ...jwk, kid: 'pss', alg: 'PS256' })
  await verify(mint({}, { alg: 'RS256', kid: 'open' }, rsa))
  await invalid(verify(mint({}, { alg: 'RS256', kid: 'pss' }, rsa)))
})

test('issuerKeys stand in for discovery', async () => {
  const { mint, verify, issuer, server } = await setUp('jwt')
  const known = (keys) => ({ allow: undefined, issuerKeys: { [ISS]: keys } })
  for (const keys of [issuer, core.keyring([issuer])]) await verify(mint({ dwk: undefined }), known(keys))
  await refuses(verify(mint(), known(core.keyring())), 'unknown_key')
  await refuses(verify(mint(), { ...known(issuer), issuers: [] }), 'unknown_key')
  assert.equal(server.calls, [])
  await verify(mint(), known(remoteKeySet(KEYS, { fetch: server.fetch })))
})

test('revision 04 finds issuer keys at /.well-known/jwks.json, as httpsig-go does', async () => {
  const { mint, verify, server, issuer } = await setUp('jwt')
  const holder = await core.generateKey('ES256')
  const cnf = { jwk: { ...(await core.exportPublicJwk(holder)), alg: undefined } }
  server.routes[KEYS] = await setOf(issuer)
  for (const kid of ['i1', undefined]) {
    const { identity } = await verify(mint({ cnf, dwk: undefined }, { kid }), { revision: '04' }, holder)
    assert.equal([identity.iss, identity.sub], [ISS, 'alice'])
  }
  assert.equal(server.calls, [KEYS])
  await verify(mint({ cnf }), { revision: '04' }, holder)
  assert.is(server.calls[1], `${ISS}/.well-known/issuer`)
  await invalid(verify(mint({ exp: undefined }), { revision: '04' }))
})

test('issueJwt makes what jose and verifyRequest accept', async () => {
  const claims = { iss: ISS, dwk: 'issuer' }
  for (const scheme of ['jwt', 'self-jwt']) {
    const { issuer, holder, verify } = await setUp(scheme)
    const key = { alg: issuer.alg, keyid: 'i1', sign: issuer.sign }
    const held = scheme === 'jwt' ? holder : undefined
    const jwt = await issueJwt(scheme, { key, holder: held, claims, typ: 'a+jwt', expiresIn: 9, now })
    const { payload, protectedHeader } = await jwtVerify(jwt, issuer.publicKey, { currentDate })
    assert.equal(protectedHeader, { alg: 'ES256', typ: 'a+jwt', kid: 'i1' })
    assert.equal([payload.iat, payload.exp], [NOW, NOW + 9])
    await verify(jwt)
  }
  const { issuer: key, holder, verify, claims: expected } = await setUp('jkt-jwt')
  const jwt = await issueJwt('jkt-jwt', { key, holder, now })
  const { payload } = await jwtVerify(jwt, EmbeddedJWK, { currentDate, typ: 'jkt-s256+jwt' })
  assert.equal(payload, { iss: expected.iss, cnf: expected.cnf, iat: NOW, exp: NOW + 300 })
  await verify(jwt)

  await misuse(issueJwt('hwk', { key }), /scheme/)
  await misuse(issueJwt('jwt', { holder, claims }), /key/)
  await misuse(issueJwt('jwt', { key, claims }), /holder/)
  await misuse(issueJwt('jwt', { key, holder }), /iss/)
  await misuse(issueJwt('jwt', { key, holder, claims, expiresIn: Infinity }), /expiresIn/)
  await misuse(issueJwt('jkt-jwt', { key, holder, claims }), /iss/)
  await misuse(issueJwt('self-jwt', { key, holder, claims }), /holder/)
  await misuse(issueJwt('self-jwt', { key, claims: { iss: ISS } }), /dwk/)
  await refuses(issueJwt('jwt', { key: await secret(), holder, claims }), 'invalid_key')
})

test('issuerKeys in a Map is a mistake, not an empty list', async () => {
  const issuerKeys = new Map([['https://issuer.example', await edKey()]])
  await misuse(verifyRequest(get(), { schemes: ['jwt'], allow: [], issuerKeys }), /issuerKeys/)
})

test.run()
