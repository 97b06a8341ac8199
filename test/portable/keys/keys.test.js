import {
  ecdsaDerToRaw,
  exportPublicJwk,
  generateKey,
  importKey,
  importSecret,
  keyring,
  signRequest,
  thumbprint,
} from 'httpseal'
import * as assert from 'uvu/assert'
import rfc from '../../../spec-vectors/rfc9421.json' with { type: 'json' }
import fixtures from '../../fixtures/keys.json' with { type: 'json' }
import { fromBase64, get, misuse, refuses, runtime, secret, toBase64, utf8 } from '../../support/helpers.js'
import { suite } from '../../support/suite.js'

const test = suite('keys')
const { keys, refused } = fixtures
const message = utf8(fixtures.message)
const bodyOf = (pem) => [...pem.matchAll(/-----BEGIN.*\n([^-]*)/g)].at(-1)[1]
const utf16 = (text, little) =>
  Uint8Array.from(
    [...text].flatMap((char) => {
      const pair = [char.charCodeAt(0) >> 8, char.charCodeAt(0) & 255]
      return little ? pair.reverse() : pair
    }),
  )

const TEXT_FORMS = {
  clean: (text) => text,
  bytes: utf8,
  'an ArrayBuffer': (text) => utf8(text).buffer,
  CRLF: (text) => text.replaceAll('\n', '\r\n'),
  'a byte-order mark': (text) => `\ufeff${text}`,
  'a byte-order mark in bytes': (text) => utf8(`\ufeff${text}`),
  'UTF-16LE': (text) => utf16(`\ufeff${text}`, true),
  'UTF-16BE': (text) => utf16(`\ufeff${text}`, false),
  'UTF-16 without a mark': (text) => utf16(text, true),
  'UTF-16 read as UTF-8': (text) => new TextDecoder().decode(utf16(`\ufeff${text}`, true)),
  'literal \\n in quotes': (text) => JSON.stringify(text),
  'literal \\r\\n': (text) => text.replaceAll('\n', '\\r\\n'),
  'single quotes': (text) => `'${text}'\n`,
  'spaces for line ends': (text) => text.replaceAll('\n', ' '),
  indentation: (text) => text.replace(/^/gm, '\t  '),
  'base64 of the file': (text) => btoa(text),
}
const PEM_FORMS = {
  ...TEXT_FORMS,
  'no line ends': (text) => text.replaceAll('\n', ''),
  'text above': (text) => `Bag Attributes\n    friendlyName: test\n${text}`,
  'no armour': bodyOf,
  'no armour, in bytes': (text) => utf8(bodyOf(text)),
  DER: (text) => fromBase64(bodyOf(text)),
}

/** The key must accept openssl's signature; if private, its own must pass under the clean public key. */
async function isSameKey(material, fixture, type, name) {
  const options = fixture === keys.rsa ? { alg: fixture.alg } : {}
  const key = await importKey(material, options).catch((error) =>
    assert.unreachable(`${name}: ${error.message}`),
  )
  const signature = fromBase64(fixture.signature)
  const raw = fixture.jwk?.kty === 'EC' ? ecdsaDerToRaw(signature, key.alg) : signature
  assert.equal([key.alg, key.type, key.cryptoKey.extractable], [fixture.alg, type, false], name)
  assert.ok(await key.verify(message, raw), name)
  if (type === 'private')
    assert.ok(
      await (await importKey(fixture.public.spki, options)).verify(message, await key.sign(message)),
      name,
    )
}

for (const [kind, fixture] of Object.entries(keys)) {
  test(`${kind} in every container and every form`, async () => {
    for (const type of ['private', 'public']) {
      for (const [container, pem] of Object.entries(fixture[type])) {
        for (const [form, change] of Object.entries(PEM_FORMS))
          await isSameKey(change(pem), fixture, type, `${container}, ${form}`)
      }
    }
    await isSameKey(fixture.public.certificate + keys.p256.public.certificate, fixture, 'public', 'a chain')
    await isSameKey(keys.p256.public.certificate + fixture.private.pkcs8, fixture, 'private', 'a bundle')
    if (!fixture.jwk) return
    const jwk = { ...fixture.jwk, use: 'sig', key_ops: ['sign'], ext: false }
    await isSameKey(jwk, fixture, 'private', 'a JWK')
    for (const [form, change] of Object.entries(TEXT_FORMS))
      await isSameKey(change(JSON.stringify(jwk, null, 2)), fixture, 'private', `JWK, ${form}`)
  })
}

test('the eight PEM keys of RFC 9421 equal its JWKs', async () => {
  const pairs = Object.values(rfc.keys).filter(({ jwk }) => jwk)
  assert.is(pairs.length, 4)
  for (const { alg, jwk, publicPem, privatePem } of pairs) {
    for (const pem of [publicPem, privatePem]) {
      const { n, x, d } = await exportPublicJwk(await importKey(pem, { alg }))
      assert.equal([n, x, d], [jwk.n, jwk.x, undefined])
    }
  }
})

test("the JWS algorithms accept openssl's signatures", async () => {
  const { largestSalt, ...signatures } = fixtures.rsaSignatures
  for (const [alg, signature] of Object.entries(signatures)) {
    const key = await importKey(keys.rsa.public.spki, { alg })
    assert.is(key.alg, alg === 'PS512' ? 'rsa-pss-sha512' : alg)
    assert.ok(await key.verify(message, fromBase64(signature)), alg)
    assert.not(await key.verify(message, fromBase64(largestSalt)), alg)
  }
  assert.ok(
    await (await importKey(keys.rsa.public.spki, { alg: 'PS512', saltLength: 190 })).verify(
      message,
      fromBase64(largestSalt),
    ),
  )
  for (const [alg, mac] of Object.entries(fixtures.macs)) {
    assert.is(toBase64(await (await importSecret('sécret', { alg })).sign(message)), mac)
  }
  assert.is((await importKey(keys.rsaPss.public.spki, { alg: 'PS384' })).alg, 'PS384')
})

test('each mistake names its cause and cure', async () => {
  const { pkcs8 } = keys.p256.private
  const oct = { kty: 'oct', k: 'c2VjcmV0' }
  for (const [material, text] of [
    [refused.encrypted, /encrypted.*openssl pkey/],
    [refused.encryptedLegacy, /encrypted/],
    [fromBase64(bodyOf(refused.encrypted)), /encrypted/],
    [
      '-----BEGIN OPENSSH PRIVATE KEY-----\nb3BlbnNzaA==\n-----END OPENSSH PRIVATE KEY-----',
      /OpenSSH.*ssh-keygen/,
    ],
    ['ssh-ed25519 AAAAC3NzaC1lZDI1NTE5 test', /OpenSSH/],
    ...[
      './keys/private.pem',
      'key.pem',
      '/run/secrets/key',
      'C:\\new\\rsa',
      'keys/signing',
      '~/.ssh/id_rsa',
    ].map((name) => [name, /file name.*contents/]),
    [{ keys: [keys.p256.jwk] }, /key set.*keyring/],
    [JSON.stringify({ keys: [] }), /key set/],
    [pkcs8 + keys.p384.private.pkcs8, /several keys/],
    [keys.rsa.public.spki, /padding: pass alg/],
    [pkcs8.slice(0, 100), /cut short/],
    [pkcs8.replace(/\n.{8}/, '\n'), /damaged/],
    ['-----BEGIN EC PARAMETERS-----\nBggqhkjOPQMBBw==\n-----END EC PARAMETERS-----', /no key/],
    ['{"kty":', /not valid JSON/],
    [{ ...keys.p256.jwk, d: undefined, x: 'AAAA' }, /damaged/],
    [{ ...keys.p256.jwk, use: 'enc' }, /use or key_ops/],
    [{ ...keys.p256.jwk, key_ops: ['deriveBits'] }, /use or key_ops/],
    [{ ...keys.p256.jwk, kid: 'é' }, /kid/],
    [{}, /no kty/],
    [{ ...keys.ed25519.jwk, kty: 'okp' }, /no kty/],
    [{ ...keys.ed25519.jwk, crv: undefined }, /needs its crv/],
    [JSON.stringify(oct), /secret/],
    ['a shared secret', /importSecret/],
    ['', /empty/],
    [undefined, /variable set/],
    [null, /null/],
  ]) {
    const error = await refuses(importKey(material), 'invalid_key', text)
    assert.not.match(`${error.message} ${error.cause}`, bodyOf(pkcs8).slice(40, 60))
  }
  await refuses(
    importKey(keys.p256.public.spki, { alg: 'ES384' }),
    'algorithm_mismatch',
    /P-256 and does not fit/,
  )
  await refuses(
    importKey(keys.p256.public.spki, { alg: 'hmac-sha256' }),
    'algorithm_mismatch',
    /importSecret/,
  )
  await refuses(
    importKey(keys.rsaPss.public.spki, { alg: 'rsa-v1_5-sha256' }),
    'algorithm_mismatch',
    /marked for/,
  )
  await refuses(importKey(keys.rsaPss256.public.spki, { alg: 'rsa-pss-sha512' }), 'algorithm_mismatch')
  await refuses(importKey({ ...keys.rsa.jwk, alg: 'RS256' }, { alg: 'PS256' }), 'algorithm_mismatch')
  await refuses(importSecret('x', { alg: 'ed25519' }), 'algorithm_mismatch')
  for (const pem of [refused.secp256k1, refused.x25519])
    await refuses(importKey(pem), 'unsupported_algorithm')
  await refuses(importKey(pkcs8, { alg: 'none' }), 'unsupported_algorithm')
  await refuses(
    signRequest(get(), { key: await importKey(keys.p256.public.spki) }),
    'invalid_key',
    /public.*private key/,
  )
  assert.is((await importKey(oct)).alg, 'hmac-sha256')
})

test('weak keys', async () => {
  await refuses(importKey(refused.rsa1024, { alg: 'RS256' }), 'invalid_key', /1024 bits/)
  const small = await importKey(refused.rsa1024, { alg: 'RS256', insecureAllowSmallRsa: true })
  assert.ok(await small.verify(message, await small.sign(message)))
  await refuses(importKey(small.cryptoKey), 'invalid_key', /1024 bits/)
  await refuses(
    (await importKey(refused.rsa1024, { alg: 'PS512', insecureAllowSmallRsa: true })).sign(message),
    'invalid_key',
  )
  for (const empty of ['', new Uint8Array(), undefined]) await refuses(importSecret(empty), 'invalid_key')
  await refuses(importKey({ kty: 'oct' }), 'invalid_key', /empty/)
  await refuses(importSecret(keys.p256.public.spki), 'invalid_key', /PEM/)
})

test('a CryptoKey, alone or in a pair', async () => {
  const params = { name: 'ECDSA', namedCurve: 'P-384' }
  const open = await crypto.subtle.generateKey(params, true, ['sign', 'verify'])
  const closed = await crypto.subtle.generateKey(params, false, ['sign', 'verify'])
  for (const material of [open.privateKey, closed]) {
    const key = await importKey(material)
    assert.is(key.alg, 'ecdsa-p384-sha384')
    assert.ok(await key.verify(message, await key.sign(message)))
  }
  const alone = await importKey(closed.privateKey)
  const signature = await alone.sign(message)
  assert.ok(await (await importKey(closed.publicKey)).verify(message, signature))
  if (crypto.subtle.getPublicKey) assert.ok(await alone.verify(message, signature))
  else {
    await refuses(alone.verify(message, signature), 'invalid_key', /publicKey/)
    await refuses(exportPublicJwk(alone), 'invalid_key')
  }
  const mac = await crypto.subtle.importKey('raw', utf8('sécret'), { name: 'HMAC', hash: 'SHA-384' }, false, [
    'verify',
  ])
  assert.ok(await (await importKey(mac)).verify(message, fromBase64(fixtures.macs.HS384)))
  await refuses(importKey(mac, { alg: 'hmac-sha256' }), 'algorithm_mismatch')
  await refuses(
    importKey({ ...closed, publicKey: (await generateKey('ES256')).publicKey }),
    'algorithm_mismatch',
  )
  await refuses(
    importKey(await crypto.subtle.generateKey({ name: 'AES-GCM', length: 128 }, false, ['encrypt'])),
    'unsupported_algorithm',
  )
})

test('a generated key signs, and its JWK verifies', async () => {
  for (const alg of ['ed25519', 'ecdsa-p256-sha256', 'ES512', 'rsa-pss-sha512']) {
    const key = await generateKey(alg, { keyid: 'new' })
    const published = await importKey(await exportPublicJwk(key))
    assert.equal(
      [published.alg, published.keyid, published.type, key.cryptoKey.extractable],
      [alg, 'new', 'public', false],
    )
    assert.ok(await published.verify(message, await key.sign(message)))
    assert.not(await published.verify(message, new Uint8Array(3)))
  }
  const mac = await generateKey('hmac-sha256', { extractable: true })
  assert.ok((await crypto.subtle.exportKey('raw', mac.cryptoKey)).byteLength >= 32)
  await refuses(exportPublicJwk(mac), 'invalid_key', /no public half/)
  assert.ok((await importKey(keys.p256.private.sec1, { extractable: true })).cryptoKey.extractable)
})

test('ML-DSA works where the runtime has it', async () => {
  const has = await crypto.subtle.generateKey('ML-DSA-44', false, ['sign']).then(
    () => true,
    () => false,
  )
  if (runtime === 'deno' || runtime === 'bun') assert.ok(has)
  // Signature sizes are FIPS 204's, table 2.
  for (const [alg, size] of [
    ['ml-dsa-44', 2420],
    ['ml-dsa-65', 3309],
    ['ml-dsa-87', 4627],
  ]) {
    if (!has) {
      await refuses(generateKey(alg), 'unsupported_algorithm')
      await refuses(importKey({ kty: 'AKP', alg, pub: 'AAAA' }), 'unsupported_algorithm')
      continue
    }
    const key = await generateKey(alg, { extractable: true })
    const signature = await (await importKey(await crypto.subtle.exportKey('pkcs8', key.cryptoKey))).sign(
      message,
    )
    assert.is(signature.length, size)
    for (const material of [
      await exportPublicJwk(key),
      await crypto.subtle.exportKey('spki', key.publicKey),
    ]) {
      assert.ok(await (await importKey(material)).verify(message, signature))
    }
  }
})

test('the thumbprint of RFC 8037 appendix A.3', async () => {
  const key = await importKey({
    kty: 'OKP',
    crv: 'Ed25519',
    x: '11qYAYKxCrfVS_7TyWQHOg7hcvPapiMlrwIaaPcHURo',
    alg: 'EdDSA',
  })
  assert.is(await thumbprint(key), 'kPrK_qmxVWaYVA9wwBF6Iuo3vVzz7TxHCTwXBygrS4k')
})

test('ecdsaDerToRaw pads short integers and refuses all but strict DER', async () => {
  const raw = ecdsaDerToRaw(Uint8Array.of(0x30, 7, 2, 1, 5, 2, 2, 0, 0x80), 'ES256')
  assert.equal([...raw], [...Array(31).fill(0), 5, ...Array(31).fill(0), 0x80])
  for (const der of [
    [],
    [0x30, 3, 2, 1, 5],
    [0x30, 6, 2, 1, 5, 2, 1, 0x80],
    [0x30, 6, 2, 1, 5, 2, 1, 5, 0],
    [0x30, 0x80],
  ]) {
    await refuses(() => ecdsaDerToRaw(Uint8Array.from(der), 'ES256'), 'malformed_signature')
  }
  await refuses(() => ecdsaDerToRaw(fromBase64(keys.p384.signature), 'ES256'), 'malformed_signature')
  await misuse(() => ecdsaDerToRaw(raw, 'ed25519'))
})

test('a keyring rotates', async () => {
  const [a, b] = [await secret('a'), await secret('b')]
  const ring = keyring([a])
  const find = (keyid) => ring({ params: { keyid } })
  assert.equal(
    [find('a'), find('b'), find(undefined), find('constructor')],
    [a, undefined, undefined, undefined],
  )
  assert.ok(ring.add(b).delete('a'))
  assert.equal([find('a'), find('b')], [undefined, b])
  await misuse(() => keyring([a, a]))
  await misuse(() => keyring({ a }))
  await misuse(async () => keyring().add(await importSecret('no keyid')))
})

test('mistakes in the options', async () => {
  for (const options of [{ keyId: 'a' }, { keyid: 'é' }, { saltLength: 32 }, { extractable: 'no' }]) {
    await misuse(importKey(keys.p256.public.spki, options))
  }
  await misuse(generateKey())
})

test.run()
