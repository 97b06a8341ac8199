import {
  ecdsaDerToRaw,
  exportPrivateJwk,
  exportPrivatePem,
  exportPublicJwk,
  exportPublicPem,
  generateKey,
  importKey,
  importSecret,
  signRequest,
  verifyRequest,
} from 'httpseal'
import * as cavage from 'httpseal/cavage'
import * as xSignature from 'httpseal/x-signature'
import * as assert from 'uvu/assert'
import { UnsetKeyError } from '../../../dist/keys/import-error.js'
import fixtures from '../../fixtures/keys.json' with { type: 'json' }
import { fromBase64, get, misuse, refuses, runtime, toBase64, utf8 } from '../../support/helpers.js'
import { smallOrderEncodings } from '../../support/small-order.js'
import { suite } from '../../support/suite.js'

const test = suite('key forms')
const { keys, refused } = fixtures
const message = utf8(fixtures.message)

const fromHex = (text) => Uint8Array.from(text.match(/../g), (pair) => Number.parseInt(pair, 16))
const fromBase64Url = (text) => fromBase64(text.replaceAll('-', '+').replaceAll('_', '/'))

/** The key must accept the signature that openssl made for the fixture. */
async function isKeyOf(fixture, key) {
  const signature = fromBase64(fixture.signature)
  assert.is(key.alg, fixture.alg)
  assert.ok(
    await key.verify(message, fixture.jwk?.kty === 'EC' ? ecdsaDerToRaw(signature, key.alg) : signature),
  )
}

// RFC 8032 section 7.1, test 1, whose message is empty.
const SEED = '9d61b19deffd5a60ba844af492ec2cc44449c5697b326919703bac031cae7f60'
const PUBLIC = 'd75a980182b10ab7d54bfed3c964073a0ee172f3daa62325af021a68f707511a'
const SIGNATURE =
  'e5564300c360ac729086e2cc806e828a84877f1eb8e5d974d873e065224901555fb8821590a33bacc61e39701cf9b46bd25bf5f0595bbe24655141438e7a100b'

function spellings(hex) {
  const bytes = fromHex(hex)
  const base64 = toBase64(bytes)
  const base64url = base64.replaceAll('+', '-').replaceAll('/', '_').replaceAll('=', '')
  const texts = [hex, hex.toUpperCase(), `0x${hex}`, base64, base64url, `"${base64}"\r\n`, `\ufeff${hex}\n`]
  return [bytes, bytes.buffer, ...texts, ...texts.map(utf8)]
}

test('32 bare bytes are an Ed25519 key once format says which', async () => {
  for (const material of spellings(SEED)) {
    const key = await importKey(material, { format: 'ed25519-seed' })
    assert.equal([...(await key.sign(new Uint8Array()))], [...fromHex(SIGNATURE)])
    assert.not(key.cryptoKey.extractable)
  }
  for (const material of spellings(PUBLIC)) {
    const key = await importKey(material, { format: 'ed25519-public' })
    assert.is(key.type, 'public')
    assert.ok(await key.verify(new Uint8Array(), fromHex(SIGNATURE)))
  }
})

test('32 bare bytes are never guessed', async () => {
  // These also start like DER, like JSON, and like an empty file.
  for (const hex of [SEED, PUBLIC, `3081${SEED.slice(4)}`, `7b22${SEED.slice(4)}`, '00'.repeat(32)]) {
    for (const material of spellings(hex)) {
      await refuses(
        importKey(material, { alg: 'ed25519' }),
        'invalid_key',
        /format 'ed25519-public'.*importSecret/,
      )
    }
  }
})

test('format takes nothing but 32 bytes', async () => {
  const format = 'ed25519-seed'
  const { ed25519 } = keys
  for (const material of [
    SEED.slice(2),
    `${SEED}00`,
    SEED.slice(1),
    fromHex(SEED.slice(2)),
    'x'.repeat(32),
    ed25519.private.pkcs8,
  ]) {
    await refuses(importKey(material, { format }), 'invalid_key', /needs 32 bytes/)
  }
  for (const material of spellings(SEED + PUBLIC)) {
    await refuses(importKey(material, { format }), 'invalid_key', /first 32/)
  }
  await refuses(importKey(ed25519.jwk, { format }), 'invalid_key', /leave it out/)
  await refuses(importKey(SEED, { format, alg: 'ES256' }), 'algorithm_mismatch')
  await misuse(importKey(SEED, { format: 'raw' }), /format must be/)
  for (const unset of [undefined, '', ' \n', new Uint8Array()]) {
    assert.instance(await refuses(importKey(unset, { format }), 'invalid_key'), UnsetKeyError)
  }
})

/** Base58 by long division, digit by digit. */
function toMultikey(header, key) {
  const digits = []
  for (let carry of [...fromHex(header), ...key]) {
    for (let index = 0; index < digits.length || carry > 0; index++) {
      carry += (digits[index] ?? 0) * 256
      digits[index] = carry % 58
      carry = Math.floor(carry / 58)
    }
  }
  const alphabet = '123456789ABCDEFGHJKLMNPQRSTUVWXYZabcdefghijkmnopqrstuvwxyz'
  return `z${digits.reduceRight((text, digit) => text + alphabet[digit], '')}`
}

/** SEC 1 section 2.3.3. */
const compressed = ({ x, y }) => [2 + (fromBase64Url(y).at(-1) & 1), ...fromBase64Url(x)]
const edPoint = fromBase64Url(keys.ed25519.jwk.x)

test('a Multikey or did:key of Ed25519, P-256 or P-384', async () => {
  for (const [fixture, multikey, start] of [
    [keys.ed25519, toMultikey('ed01', edPoint), 'z6Mk'],
    [keys.p256, toMultikey('8024', compressed(keys.p256.jwk)), 'zDn'],
    [keys.p384, toMultikey('8124', compressed(keys.p384.jwk)), 'z82'],
  ]) {
    assert.ok(multikey.startsWith(start))
    const did = `did:key:${multikey}`
    const method = { type: 'Multikey', publicKeyMultibase: multikey }
    for (const material of [
      multikey,
      did,
      `${did}#${multikey}`,
      utf8(`"${did}"\n`),
      method,
      JSON.stringify(method),
    ]) {
      const key = await importKey(material)
      await isKeyOf(fixture, key)
      assert.is(await exportPublicPem(key), fixture.public.spki)
    }
  }
})

test('a Multikey that is damaged, or of another kind, says so', async () => {
  const multikey = toMultikey('ed01', edPoint)
  for (const material of [
    'did:key:',
    `did:key:${multikey}#other`,
    `did:key:${multikey.replace('6', '0')}`,
    `did:key:z1${multikey.slice(1)}`,
    `did:key:z${'2'.repeat(5000)}`,
    { publicKeyMultibase: '' },
    toMultikey('ed01', [...edPoint, 0]),
    toMultikey('8024', edPoint),
    // No point of P-256 has an x of 1.
    toMultikey('8024', [2, ...new Uint8Array(31), 1]),
  ]) {
    await refuses(importKey(material), 'invalid_key', /damaged/)
  }
  // X25519, secp256k1, and a private Ed25519 key.
  for (const header of ['ec01', 'e701', '8026']) {
    await refuses(
      importKey(toMultikey(header, edPoint)),
      'unsupported_algorithm',
      /Ed25519, P-256 or P-384 public/,
    )
  }
})

test('a point of small order is refused as bare bytes and as a Multikey', async () => {
  for (const point of smallOrderEncodings()) {
    await refuses(importKey(point, { format: 'ed25519-public' }), 'invalid_key', /small order/)
    await refuses(importKey(`did:key:${toMultikey('ed01', point)}`), 'invalid_key', /small order/)
  }
})

test('a JWK in a Markdown fence, or among other lines', async () => {
  const fence = '```'
  for (const json of [JSON.stringify(keys.p256.jwk), JSON.stringify(keys.p256.jwk, null, 2)]) {
    for (const text of [
      `${fence}\n${json}\n${fence}`,
      `${fence}json\r\n${json}\r\n${fence}\r\n`,
      `${fence}${json}${fence}`,
      `~~~json\n${json}\n~~~`,
      `Here is the key:\n\n${fence}json\n${json}\n${fence}\nKeep it safe.`,
      `// for {staging}\n${json}`,
      `[production]\n${json}`,
      `SIGNING_KEY=${JSON.stringify(json)}`,
    ]) {
      await isKeyOf(keys.p256, await importKey(text))
      await isKeyOf(keys.p256, await importKey(utf8(text)))
    }
    await refuses(importKey(`Two:\n${json}\n${json}`), 'invalid_key', /not valid JSON/)
    await refuses(importKey(`Cut:\n${json.slice(0, -1)}`), 'invalid_key', /not valid JSON/)
    await refuses(importKey(`A set:\n{"keys":[${json}]}`), 'invalid_key', /key set/)
    await refuses(importKey(`A list:\n[${json}]`), 'invalid_key', /key set/)
  }
  await refuses(importKey('A secret:\n{"kty":"oct","k":"c2VjcmV0"}'), 'invalid_key', /is a secret/)
  const did = `did:key:${toMultikey('ed01', edPoint)}`
  await isKeyOf(keys.ed25519, await importKey(`${fence}text\n${did}\n${fence}`))
})

test("a key with dsaEncoding 'der' takes openssl's signatures as they are, and nothing else", async () => {
  for (const fixture of [keys.p256, keys.p384, keys.p521]) {
    const key = await importKey(fixture.private.pkcs8, { dsaEncoding: 'der' })
    const plain = await importKey(fixture.public.spki, { dsaEncoding: 'ieee-p1363' })
    const der = fromBase64(fixture.signature)
    assert.equal([key.dsaEncoding, plain.dsaEncoding], ['der', undefined])
    assert.is(await key.verify(message, der), true)
    for (const other of [ecdsaDerToRaw(der, key.alg), Uint8Array.of(...der, 0), new Uint8Array()]) {
      assert.is(await key.verify(message, other), false)
    }
    assert.is(await key.verify(utf8('other'), der), false)
    assert.ok(await plain.verify(message, ecdsaDerToRaw(await key.sign(message), key.alg)))
    assert.is(key.nonceScope(), plain.nonceScope())

    const signed = await signRequest(get(), { key })
    await verifyRequest(signed, { key })
    await refuses(verifyRequest(signed, { key: plain }), 'bad_signature')
  }
  await misuse(importKey(keys.ed25519.jwk, { dsaEncoding: 'der' }), /dsaEncoding.*ECDSA/)
  await misuse(importKey(keys.p256.jwk, { dsaEncoding: 'DER' }), /dsaEncoding must be 'der'/)
})

test('a format that carries DER does not convert it twice', async () => {
  const der = await importKey(keys.p256.jwk, { keyid: 'k', dsaEncoding: 'der' })
  const raw = await importKey(keys.p256.jwk, { keyid: 'k' })
  for (const [format, options] of [
    [cavage, { dsaEncoding: 'der' }],
    [xSignature, {}],
  ]) {
    for (const signer of [der, raw]) {
      const signed = await format.signRequest(get(), { key: signer, ...options })
      for (const key of [der, raw]) {
        assert.is((await format.verifyRequest(signed, { key })).key, key)
      }
    }
  }
})

test("the exports equal openssl's PEM and Node's JWK", async () => {
  for (const fixture of [keys.ed25519, keys.p256, keys.p384, keys.p521, keys.rsa]) {
    const key = await importKey(fixture.private.pkcs8, { alg: fixture.alg, keyid: 'k', extractable: true })
    assert.is(await exportPublicPem(key), fixture.public.spki)
    assert.is(await exportPrivatePem(key), fixture.private.pkcs8)
    const { alg } = await exportPublicJwk(key)
    assert.equal({ ...(await exportPrivateJwk(key)) }, { ...fixture.jwk, alg, kid: 'k' })
  }
  const secret = await importSecret('secret', { alg: 'HS384', extractable: true })
  assert.equal(await exportPrivateJwk(secret), { kty: 'oct', k: 'c2VjcmV0', alg: 'HS384' })
})

test('what a generated key exports is that key again', async () => {
  const hasMlDsa = runtime === 'deno' || runtime === 'bun'
  for (const alg of ['ed25519', 'ES256', 'ES512', 'PS256', ...(hasMlDsa ? ['ml-dsa-44'] : [])]) {
    const key = await generateKey(alg, { extractable: true })
    const published = await importKey(await exportPublicPem(key), { alg })
    for (const stored of [
      await importKey(await exportPrivatePem(key), { alg }),
      await importKey(await exportPrivateJwk(key)),
    ]) {
      assert.ok(await published.verify(message, await stored.sign(message)), alg)
    }
  }
})

test('an export that cannot be made says why', async () => {
  const closed = await generateKey('ed25519')
  const published = await importKey(keys.ed25519.public.spki, { extractable: true })
  const secret = await importSecret('secret', { extractable: true })
  for (const exportPrivate of [exportPrivatePem, exportPrivateJwk]) {
    await refuses(exportPrivate(closed), 'invalid_key', /extractable: true/)
    await refuses(exportPrivate(published), 'invalid_key', /no private half/)
    await refuses(exportPrivate({ alg: 'ed25519', sign() {} }), 'invalid_key', /from importKey/)
  }
  await refuses(exportPrivateJwk(await importSecret('secret')), 'invalid_key', /extractable: true/)
  await refuses(exportPrivatePem(secret), 'invalid_key', /exportPrivateJwk/)
  await refuses(exportPublicPem(secret), 'invalid_key', /no public half/)
})

// In a variable, so that the bundler for browsers and workerd leaves the import alone.
const NODE_CRYPTO = 'node:crypto'

test('a KeyObject, where the runtime has them', async () => {
  if (!['node', 'deno', 'bun'].includes(runtime)) return
  const { createPrivateKey, createPublicKey, createSecretKey } = await import(NODE_CRYPTO)
  for (const fixture of Object.values(keys)) {
    const isMarkedPss = fixture === keys.rsaPss || fixture === keys.rsaPss256
    // Bun cannot make a KeyObject of such a key, and Deno cannot export one.
    if (isMarkedPss && runtime === 'bun') continue
    if (isMarkedPss && runtime === 'deno') {
      await refuses(importKey(createPrivateKey(fixture.private.pkcs8)), 'invalid_key', /cannot export.*PEM/)
      continue
    }
    const options = fixture === keys.rsa ? { alg: fixture.alg } : {}
    const key = await importKey(createPrivateKey(fixture.private.pkcs8), options)
    const published = await importKey(createPublicKey(fixture.public.spki), options)
    assert.equal([key.type, published.type, key.cryptoKey.extractable], ['private', 'public', false])
    await isKeyOf(fixture, published)
    assert.ok(await published.verify(message, await key.sign(message)))
  }
  const secret = await importKey(createSecretKey(utf8('sécret')), { alg: 'HS384' })
  assert.is(toBase64(await secret.sign(message)), fixtures.macs.HS384)
  await refuses(importKey(createSecretKey(utf8(keys.p256.public.spki))), 'invalid_key', /PEM/)
  await refuses(importKey(createPublicKey(keys.p256.public.spki), { alg: 'HS256' }), 'algorithm_mismatch')
  await refuses(importKey(createPrivateKey(refused.rsa1024), { alg: 'RS256' }), 'invalid_key', /1024 bits/)
  const neutral = { kty: 'OKP', crv: 'Ed25519', x: 'AQ'.padEnd(43, 'A') }
  await refuses(importKey(createPublicKey({ key: neutral, format: 'jwk' })), 'invalid_key', /small order/)
})

test.run()
