// Keys that other people supply, and keys whose private half is elsewhere. node:crypto makes and judges them.
import { createPublicKey, createSecretKey, generateKeyPairSync, sign, verify } from 'node:crypto'
import * as core from 'httpseal'
import * as activityPub from 'httpseal/activitypub'
import { keySetHandler, remoteKeySet } from 'httpseal/jwks'
import * as signatureKey from 'httpseal/signature-key'
import * as bot from 'httpseal/web-bot-auth'
import * as assert from 'uvu/assert'
import { ALICE, fediverse, person } from '../../support/fediverse.js'
import { misuse, refuses, utf8 } from '../../support/helpers.js'
import { get } from '../../support/key-server.js'
import { suite } from '../../support/suite.js'

const { externalKey, importKey, importPublicKey } = core
const test = suite('public and external keys')

const ed = generateKeyPairSync('ed25519')
const ec = generateKeyPairSync('ec', { namedCurve: 'P-256' })
const rsa = generateKeyPairSync('rsa', { modulusLength: 2048 })
const small = generateKeyPairSync('rsa', { modulusLength: 1024 })
const typeOf = (key) => (key.type === 'public' ? 'spki' : 'pkcs8')
const pem = (key) => key.export({ type: typeOf(key), format: 'pem' })
const der = (key) => key.export({ type: typeOf(key), format: 'der' })
const jwk = (key) => key.export({ format: 'jwk' })
const formsOf = (key) => [key, pem(key), der(key), jwk(key), JSON.stringify(jwk(key))]
const keyid = 'customer-1'

function toRsaMultikey(publicKey) {
  let text = ''
  const hex = publicKey.export({ type: 'pkcs1', format: 'der' }).toString('hex')
  for (let number = BigInt(`0x8524${hex}`); number > 0n; number /= 58n) {
    text = '123456789ABCDEFGHJKLMNPQRSTUVWXYZabcdefghijkmnopqrstuvwxyz'[Number(number % 58n)] + text
  }
  return `z${text}`
}

test('an upload is read in each form, under the keyid that we give it', async () => {
  const signature = sign(null, utf8('base'), ed.privateKey)
  const labelled = ['another-customer', 'é', 7].map((kid) => ({ ...jwk(ed.publicKey), kid, d: null }))
  const { publicKey: cryptoKey } = await importKey(ed.publicKey)
  for (const material of [...formsOf(ed.publicKey), ...labelled, cryptoKey]) {
    const key = await importPublicKey(material, { keyid })
    assert.equal([key.keyid, key.type, await key.verify(utf8('base'), signature)], [keyid, 'public', true])
  }
})

test('a private key, a secret or a weak key is invalid, and the error names nothing that is not there', async () => {
  const { cryptoKey, publicKey } = await importKey(ed.privateKey)
  const secret = createSecretKey(Buffer.alloc(32, 1))
  const encrypted = ed.privateKey.export({
    type: 'pkcs8',
    format: 'pem',
    cipher: 'aes-128-cbc',
    passphrase: 'p',
  })
  const { d: _d, ...primes } = jwk(rsa.privateKey)
  const modulus = (number) =>
    Buffer.from(number.toString(16).padStart(4200, '0'), 'hex').toString('base64url')
  const tooLarge = { kty: 'RSA', e: 'AQAB', n: modulus(757n ** 1756n) }
  for (const material of [
    ...[ed, rsa].flatMap(({ privateKey }) => formsOf(privateKey)),
    ...formsOf(small.publicKey),
    pem(ed.publicKey) + pem(ed.privateKey),
    encrypted,
    primes,
    cryptoKey,
    { privateKey: cryptoKey, publicKey },
    secret,
    jwk(secret),
    JSON.stringify(jwk(secret)),
    'a shared secret',
    '00'.repeat(32),
    tooLarge,
    pem(createPublicKey({ key: tooLarge, format: 'jwk' })),
    pem(rsa.publicKey).padEnd(65537),
    {
      type: 'public',
      usages: ['verify'],
      algorithm: { name: 'RSASSA-PKCS1-v1_5', hash: { name: 'SHA-256' } },
    },
    { keys: [jwk(ed.publicKey)] },
    '',
    undefined,
    7,
  ]) {
    const { message } = await refuses(
      importPublicKey(material, { keyid, algorithms: ['RS256'] }),
      'invalid_key',
    )
    assert.not.match(message, /insecureAllowSmallRsa|format|importSecret/)
  }
})

test("an upload's algorithm is its own, or the one that we name", async () => {
  const algOf = async (key, options) => (await importPublicKey(pem(key), { keyid, ...options })).alg
  const algorithms = ['ES256', 'PS512', 'rsa-pss-sha512']
  assert.is(await algOf(ec.publicKey, { algorithms }), 'ecdsa-p256-sha256')
  assert.is(await algOf(rsa.publicKey, { algorithms }), 'rsa-pss-sha512')
  assert.is(await algOf(rsa.publicKey, { alg: 'RS256' }), 'rsa-v1_5-sha256')
  await refuses(algOf(ed.publicKey, { algorithms }), 'algorithm_mismatch')
  await refuses(algOf(ed.publicKey, { alg: 'ES256' }), 'algorithm_mismatch')
  await refuses(algOf(rsa.publicKey, { algorithms: ['PS512', 'RS256'] }), 'invalid_key', /pass alg/)
  for (const options of [undefined, {}, { keyid: '' }, { keyid, insecureAllowSmallRsa: true }]) {
    await misuse(importPublicKey(pem(ed.publicKey), options))
  }
})

test('an external ECDSA key signs as r || s, whichever form its service gives', async () => {
  for (const namedCurve of ['P-256', 'P-384', 'P-521']) {
    const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve })
    const hash = `sha${namedCurve.slice(2).replace('521', '512')}`
    for (const dsaEncoding of ['der', 'ieee-p1363']) {
      const key = await externalKey({
        publicKey: der(publicKey),
        sign: async (base) => sign(hash, base, { key: privateKey, dsaEncoding }),
      })
      assert.ok(
        verify(hash, utf8('b'), { key: publicKey, dsaEncoding: 'ieee-p1363' }, await key.sign(utf8('b'))),
      )
    }
  }
  const publicKey = await importKey(ec.publicKey, { dsaEncoding: 'der', keyid })
  const inDer = await externalKey({ publicKey, sign: (base) => sign('sha256', base, ec.privateKey) })
  assert.equal(
    [inDer.keyid, verify('sha256', utf8('b'), ec.publicKey, await inDer.sign(utf8('b')))],
    [keyid, true],
  )
})

test('an external key is published, and named by its thumbprint', async () => {
  const key = await externalKey({
    publicKey: pem(ed.publicKey),
    sign: (base) => sign(null, base, ed.privateKey),
    keyid,
  })
  const { keys } = await (await keySetHandler(key)(new Request('https://bot.example/'))).json()
  assert.equal(keys, [{ ...jwk(ed.publicKey), alg: 'Ed25519', kid: keyid, use: 'sig' }])
  const directory = bot.directoryHandler(key)
  const agent = 'https://bot.example'
  assert.ok((await directory(new Request(agent))).headers.has('signature'))
  const verifier = bot.createVerifier({ allow: [agent], fetch: (url) => directory(new Request(url)) })
  await verifier.verify(await bot.signRequest(get(), { key, agent }))
  await signatureKey.verifyRequest(await signatureKey.signRequest(get(), { key }), { schemes: ['hwk'] })
})

test('an external key refuses what its service got wrong, and has no private half', async () => {
  const signWith = async (answer, options) =>
    (await externalKey({ publicKey: pem(ec.publicKey), sign: answer, ...options })).sign(utf8('b'))
  const cause = new Error('The KMS is down')
  assert.is(
    (
      await refuses(
        signWith(() => Promise.reject(cause)),
        'unavailable',
      )
    ).cause,
    cause,
  )
  await refuses(
    signWith((base) => sign('sha384', base, ec.privateKey)),
    'invalid_key',
    /not publicKey's/,
  )
  await refuses(
    signWith(() => 'c2ln'),
    'invalid_key',
    /bytes/,
  )
  const inRsa = (base) => sign('sha256', base, rsa.privateKey)
  await signWith(inRsa, { publicKey: pem(rsa.publicKey), alg: 'RS256' })
  for (const publicKey of [pem(ec.privateKey), await importKey(ec.privateKey), pem(rsa.publicKey)]) {
    await refuses(signWith(inRsa, { publicKey }), 'invalid_key')
  }
  await misuse(signWith(undefined), /sign/)
  await misuse(signWith(inRsa, { keyid: 'é' }), /keyid/)
  const publicKey = await importKey(ec.publicKey, { extractable: true })
  await misuse(signWith(inRsa, { publicKey, alg: 'ES256' }), /alg/)
  await refuses(
    core.exportPrivateJwk(await externalKey({ publicKey, sign: inRsa })),
    'invalid_key',
    /external/,
  )
})

test("an RSA Multikey is read, also as an actor's key", async () => {
  const publicKeyMultibase = toRsaMultikey(rsa.publicKey)
  assert.is(
    await core.exportPublicPem(await importKey(publicKeyMultibase, { alg: 'RS256' })),
    pem(rsa.publicKey),
  )
  await refuses(importKey(toRsaMultikey(small.publicKey), { alg: 'RS256' }), 'invalid_key', /1024/)
  const key = await importKey(rsa.privateKey, { alg: 'RS256', keyid: `${ALICE}#rsa` })
  const { fetch } = fediverse({
    [ALICE]: person(ALICE, { assertionMethod: { id: key.keyid, publicKeyMultibase } }),
  })
  await activityPub.verifyRequest(await core.signRequest(get(), { key }), { allow: () => true, fetch })
})

test('a small RSA key passes only for the caller that allows it, wherever it is fetched or carried', async () => {
  const insecureAllowSmallRsa = true
  const key = await importKey(small.privateKey, {
    alg: 'RS256',
    keyid: `${ALICE}#main`,
    insecureAllowSmallRsa,
  })
  const publicKey = { id: key.keyid, publicKeyPem: pem(small.publicKey) }
  const { fetch } = fediverse({
    [ALICE]: person(ALICE, { publicKey, keys: [await core.exportPublicJwk(key)] }),
  })
  const plain = await core.signRequest(get(), { key })
  const byBot = await bot.signRequest(get(), { key, agent: ALICE })
  const carried = await signatureKey.signRequest(get(), { key })
  const allow = () => true
  for (const verifyWith of [
    (more) => core.verifyRequest(plain, { key: remoteKeySet(ALICE, { fetch, ...more }) }),
    (more) => activityPub.verifyRequest(plain, { allow, fetch, ...more }),
    (more) => bot.verifyRequest(byBot, { allow, fetch, ...more }),
    (more) => signatureKey.verifyRequest(carried, { schemes: ['hwk'], ...more }),
  ]) {
    await refuses(verifyWith(), 'invalid_key')
    await verifyWith({ insecureAllowSmallRsa })
    await refuses(verifyWith(), 'invalid_key')
  }
})

test("the cause of an actor's bad key gives no advice about importKey", async () => {
  const signed = await core.signRequest(get(), {
    key: await importKey(ed.privateKey, { keyid: `${ALICE}#a` }),
  })
  for (const publicKeyPem of ['', 'text', '00'.repeat(32)]) {
    const { fetch } = fediverse({ [ALICE]: person(ALICE, { publicKey: { id: '#a', publicKeyPem } }) })
    const { cause } = await refuses(
      activityPub.verifyRequest(signed, { allow: () => true, fetch }),
      'invalid_key',
    )
    assert.not.match(cause.message, /format|importSecret/)
  }
})

test.run()
