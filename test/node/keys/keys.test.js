// Keys against node:crypto and openssl, and in the surroundings that test runners make.
import { execFileSync, spawnSync } from 'node:child_process'
import { createPrivateKey, generateKeyPairSync, sign, verify } from 'node:crypto'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { runInNewContext } from 'node:vm'
import { build } from 'esbuild'
import { exportPrivatePem, exportPublicPem, generateKey, importKey } from 'httpseal'
import * as assert from 'uvu/assert'
import fixtures from '../../fixtures/keys.json' with { type: 'json' }
import { refuses, utf8 } from '../../support/helpers.js'
import { suite } from '../../support/suite.js'

const test = suite('keys on Node')
const { keys } = fixtures
const message = utf8(fixtures.message)

test('the cure that the error for an encrypted key names works', async () => {
  const { privateKey, publicKey } = generateKeyPairSync('ed25519')
  const passphrase = 'correct horse'
  const pem = privateKey.export({ type: 'pkcs8', format: 'pem', cipher: 'aes-256-cbc', passphrase })
  await refuses(importKey(pem), 'invalid_key', 'createPrivateKey({ key, passphrase })')
  const key = await importKey(createPrivateKey({ key: pem, passphrase }))
  assert.ok(verify(null, message, publicKey, await key.sign(message)))
})

// About one signature in 128 has an integer that is a byte short.
test('DER signatures pass to and from node:crypto, whatever their length', async () => {
  const { privateKey, publicKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' })
  const key = await importKey(privateKey, { dsaEncoding: 'der' })
  for (let count = 0; count < 600; count++) {
    assert.ok(verify('sha256', message, publicKey, await key.sign(message)))
    assert.ok(await key.verify(message, sign('sha256', message, privateKey)))
  }
})

const noOpenssl = spawnSync('openssl', ['version']).error && 'openssl is not installed'

test.unless(noOpenssl)('openssl reads the exports, and accepts a DER signature', async () => {
  const openssl = (args, input) => execFileSync('openssl', args, { input, encoding: 'utf8' })
  for (const alg of ['ed25519', 'ES256', 'ES384', 'ES512', 'rsa-pss-sha512']) {
    const key = await generateKey(alg, { extractable: true })
    assert.is(openssl(['pkey', '-pubout'], await exportPrivatePem(key)), await exportPublicPem(key))
  }
  const key = await importKey(keys.p384.private.sec1, { dsaEncoding: 'der' })
  const folder = mkdtempSync(join(tmpdir(), 'httpseal-'))
  try {
    const [pem, signature] = [join(folder, 'public.pem'), join(folder, 'signature')]
    writeFileSync(pem, await exportPublicPem(key))
    writeFileSync(signature, await key.sign(message))
    assert.match(
      openssl(['dgst', '-sha384', '-verify', pem, '-signature', signature], message),
      'Verified OK',
    )
  } finally {
    rmSync(folder, { recursive: true })
  }
})

/** The package in a realm of its own, as Jest loads it. Buffers, KeyObjects and WebCrypto's results are foreign there. */
async function loadInRealm(globals) {
  const { outputFiles } = await build({
    entryPoints: ['dist/index.js'],
    bundle: true,
    write: false,
    globalName: 'httpseal',
  })
  return runInNewContext(`${outputFiles[0].text}; httpseal`, {
    TextEncoder,
    TextDecoder,
    atob,
    btoa,
    ...globals,
  })
}

test('keys work when their values come from another realm', async () => {
  const inRealm = await loadInRealm({ crypto })
  const privateKey = createPrivateKey(keys.ed25519.private.pkcs8)
  const seed = Buffer.from(keys.ed25519.jwk.d, 'base64url')
  for (const [material, options] of [
    [Buffer.from(keys.ed25519.private.pkcs8)],
    [privateKey.export({ type: 'pkcs8', format: 'der' })],
    [privateKey],
    [keys.ed25519.jwk],
    [seed, { format: 'ed25519-seed' }],
    [Uint8Array.from(seed).buffer, { format: 'ed25519-seed' }],
  ]) {
    const key = await inRealm.importKey(material, { ...options, extractable: true })
    assert.is(Buffer.from(await key.sign(message)).toString('base64'), keys.ed25519.signature)
    assert.is(await inRealm.exportPrivatePem(key), keys.ed25519.private.pkcs8)
    assert.is((await inRealm.exportPrivateJwk(key)).d, keys.ed25519.jwk.d)
  }
  const ecdsa = await inRealm.importKey(keys.p256.public.spki, { dsaEncoding: 'der' })
  assert.ok(await ecdsa.verify(message, Buffer.from(keys.p256.signature, 'base64')))
  assert.is((await inRealm.importKey(keys.rsa.public.spki, { alg: 'PS256' })).alg, 'PS256')
  const secret = await inRealm.importSecret(Buffer.from('sécret'), { alg: 'HS384' })
  assert.is(Buffer.from(await secret.sign(message)).toString('base64'), fixtures.macs.HS384)
})

test('where WebCrypto is missing, every key function says so', async () => {
  const key = await generateKey('ed25519', { extractable: true })
  const calls = {
    importKey: keys.ed25519.public.spki,
    importSecret: 'secret',
    generateKey: 'ed25519',
    exportPublicJwk: key,
    exportPublicPem: key,
    exportPrivateJwk: key,
    exportPrivatePem: key,
    thumbprint: key,
  }
  // jsdom has a `crypto` without `subtle`.
  for (const globals of [{}, { crypto: { getRandomValues() {} } }]) {
    const inRealm = await loadInRealm(globals)
    for (const [name, argument] of Object.entries(calls)) {
      const error = await inRealm[name](argument).catch((thrown) => thrown)
      assert.is(error.code, 'unavailable', name)
      assert.match(error.message, /WebCrypto .* is missing.*jsdom/)
    }
  }
})

test.run()
