import { exportPublicJwk, generateKey, importKey, importSecret, signRequest, verifyRequest } from 'httpseal'
import { remoteKeySet } from 'httpseal/jwks'
import * as signatureKey from 'httpseal/signature-key'
import * as assert from 'uvu/assert'
import { importPublicJwk } from '../../../dist/discovery/public-key.js'
import { UnsetKeyError } from '../../../dist/keys/import-error.js'
import fixtures from '../../fixtures/keys.json' with { type: 'json' }
import { caught, fromBase64, get, refuses, toBase64, utf8 } from '../../support/helpers.js'
import { keyServer } from '../../support/key-server.js'
import { canBeForged, smallOrderEncodings } from '../../support/small-order.js'
import { suite } from '../../support/suite.js'

const test = suite('weak keys')
const { ed25519, rsa, p256 } = fixtures.keys

const toBase64Url = (bytes) => toBase64(bytes).replaceAll('+', '-').replaceAll('/', '_').replaceAll('=', '')
const fromBase64Url = (text) => fromBase64(text.replaceAll('-', '+').replaceAll('_', '/'))
const fromHex = (text) => Uint8Array.from(text.match(/../g), (pair) => Number.parseInt(pair, 16))
const toNumber = (text) => fromBase64Url(text).reduce((sum, byte) => sum * 256n + BigInt(byte), 0n)
const fromNumber = (number) => toBase64Url(fromHex(number.toString(16).replace(/^.(..)*$/, '0$&')))
const derOf = (pem) => fromBase64(pem.split('-----')[2])
const edJwk = (point) => ({ kty: 'OKP', crv: 'Ed25519', x: toBase64Url(point) })

/** A fixture's DER, with another point in the place of its key. */
function withPoint(pem, point) {
  const der = derOf(pem)
  const own = fromBase64Url(ed25519.jwk.x)
  const start = der.findIndex((_, at) => own.every((byte, index) => der[at + index] === byte))
  assert.ok(start > 0)
  der.set(point, start)
  return der
}

/** `undefined` where the runtime refuses the key by itself. */
const tryImport = (...args) => crypto.subtle.importKey(...args, ['verify']).catch(() => undefined)

test('an Ed25519 point of small order is refused in every encoding and container', async () => {
  assert.is(smallOrderEncodings().length, 14)
  for (const point of smallOrderEncodings()) {
    const spki = withPoint(ed25519.public.spki, point)
    for (const material of [
      edJwk(point),
      JSON.stringify(edJwk(point)),
      spki,
      `-----BEGIN PUBLIC KEY-----\n${toBase64(spki)}\n-----END PUBLIC KEY-----`,
      withPoint(ed25519.public.certificate, point),
    ]) {
      await refuses(importKey(material), 'invalid_key', /small order/)
    }
  }
})

test('such a point is refused as a CryptoKey, alone or in a pair', async () => {
  const { cryptoKey: privateKey } = await generateKey('ed25519')
  for (const point of smallOrderEncodings()) {
    const open = await crypto.subtle.importKey('raw', point, 'Ed25519', true, ['verify'])
    await refuses(importKey(open), 'invalid_key', /small order/)
    await refuses(importKey({ privateKey, publicKey: open }), 'invalid_key', /small order/)

    // A key that cannot be exported shows itself only by what it accepts, and some runtimes accept nothing.
    const closed = await crypto.subtle.importKey('raw', point, 'Ed25519', false, ['verify'])
    const verify = (data, signature) =>
      crypto.subtle.verify('Ed25519', closed, signature, data).catch(() => false)
    if (await canBeForged(verify)) {
      await refuses(importKey(closed), 'invalid_key', /small order/)
      await refuses(importKey({ privateKey, publicKey: closed }), 'invalid_key', /small order/)
    }
  }
})

test('such a point is refused from a key set and from hwk', async () => {
  const key = await generateKey('ed25519', { keyid: 'a' })
  const signed = await signRequest(get(), { key })
  for (const point of smallOrderEncodings()) {
    const url = 'https://keys.example/jwks.json'
    const { fetch } = keyServer({ [url]: { keys: [{ ...edJwk(point), kid: 'a' }] } })
    await refuses(verifyRequest(signed, { key: remoteKeySet(url, { fetch }) }), 'invalid_key', /small order/)

    const field = `sig=hwk;kty="OKP";crv="Ed25519";x="${toBase64Url(point)}";alg="Ed25519"`
    const components = ['@method', '@authority', '@path', 'signature-key']
    const named = await signRequest(get([['signature-key', field]]), { key, label: 'sig', components })
    await refuses(signatureKey.verifyRequest(named, { schemes: ['hwk'] }), 'invalid_key', /small order/)
  }
})

test('real Ed25519 keys pass, extractable or not', async () => {
  for (let count = 0; count < 100; count++) {
    const { x } = await exportPublicJwk(await generateKey('ed25519'))
    const closed = await crypto.subtle.importKey('raw', fromBase64Url(x), 'Ed25519', false, ['verify'])
    assert.is((await importKey(closed)).type, 'public')
  }
})

test('an RSA exponent of 0, 1 or an even number is refused', async () => {
  const params = { name: 'RSASSA-PKCS1-v1_5', hash: 'SHA-256' }
  const { cryptoKey: privateKey } = await importKey(rsa.jwk, { alg: 'RS256' })
  for (const e of ['AA', 'AQ', 'AAAB', 'Ag', 'BA', 'AQAA']) {
    const jwk = { kty: 'RSA', n: rsa.jwk.n, e }
    await refuses(importKey(jwk, { alg: 'RS256', insecureAllowSmallRsa: true }), 'invalid_key')
    const publicKey = await tryImport('jwk', jwk, params, false)
    if (publicKey) {
      await refuses(importKey(publicKey), 'invalid_key', /exponent/)
      await refuses(importKey({ privateKey, publicKey }), 'invalid_key', /exponent/)
    }
  }
  for (const exponent of [3n, 17n, 65537n]) {
    const jwk = { kty: 'RSA', n: rsa.jwk.n, e: fromNumber(exponent) }
    assert.is((await exportPublicJwk(await importKey(jwk, { alg: 'RS256' }))).e, jwk.e)
  }
})

test('an RSA modulus that is even or has a small factor is refused', async () => {
  const withFactor = (factor) => ({ kty: 'RSA', n: fromNumber(toNumber(rsa.jwk.n) * factor), e: 'AQAB' })
  await refuses(importKey(withFactor(2n), { alg: 'RS256' }), 'invalid_key')
  for (const factor of [3n, 5n, 751n]) {
    await refuses(importKey(withFactor(factor), { alg: 'RS256' }), 'invalid_key', /small factor/)
  }
})

test('a small RSA key cannot hide behind leading zeros, or in a pair', async () => {
  const small = await importKey(fixtures.refused.rsa1024, { alg: 'RS256', insecureAllowSmallRsa: true })
  const jwk = await exportPublicJwk(small)
  const n = toBase64Url(Uint8Array.of(...new Uint8Array(128), ...fromBase64Url(jwk.n)))
  await refuses(importKey({ ...jwk, n }), 'invalid_key')
  const { cryptoKey: privateKey } = await importKey(rsa.jwk, { alg: 'RS256' })
  await refuses(importKey({ privateKey, publicKey: small.publicKey }), 'invalid_key', /1024 bits/)
})

test('the point at infinity, a point off the curve and a private key of 0 are refused', async () => {
  const identifier = '301306072a8648ce3d020106082a8648ce3d030107'
  const zero = toBase64Url(new Uint8Array(32))
  for (const material of [
    fromHex(`3019${identifier}03020000`),
    fromHex(`3059${identifier}03420004${'00'.repeat(64)}`),
    fromHex(`3041020100${identifier}042730250201010420${'00'.repeat(32)}`),
    { kty: 'EC', crv: 'P-256', x: zero, y: zero },
    { kty: 'EC', crv: 'P-256', x: p256.jwk.x, y: p256.jwk.x },
  ]) {
    await refuses(importKey(material), 'invalid_key')
  }
})

test('a key that is not set has an error of its own', async () => {
  for (const [material, ofKey, ofSecret] of [
    [undefined, /is undefined: is its variable set/, /text or bytes: is its variable set/],
    [null, /is null: is its variable set/, /text or bytes: is its variable set/],
    ['', /key is empty.*importSecret/, /secret is empty/],
    [' \r\n\t', /key is empty/, /secret is empty/],
    [new Uint8Array(), /key is empty/, /secret is empty/],
  ]) {
    assert.instance(await refuses(importKey(material), 'invalid_key', ofKey), UnsetKeyError)
    assert.instance(await refuses(importSecret(material), 'invalid_key', ofSecret), UnsetKeyError)
  }
  for (const material of [7, {}, 'no key', utf8('no key'), { kty: 'oct', k: '' }]) {
    assert.not.instance(await refuses(importKey(material), 'invalid_key'), UnsetKeyError)
  }
})

test("a peer's JWK never counts as a key that is not set", async () => {
  const empty = [undefined, null, '', ' ']
  const hollow = empty.flatMap((value) => [
    { kty: value },
    { kty: 'oct', k: value },
    { kty: 'OKP', crv: 'Ed25519', x: value },
    { kty: 'RSA', alg: 'RS256', n: value, e: value },
  ])
  for (const jwk of [...empty, {}, [], ...hollow]) {
    const error = await caught(importPublicJwk(jwk))
    assert.is(error.name, 'SignatureError')
    assert.not.instance(error, UnsetKeyError)
  }
})

test.run()
