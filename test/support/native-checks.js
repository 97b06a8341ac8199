// What nativeKey must do, as checks that the newest Node runs too.
import { verify } from 'node:crypto'
import {
  ecdsaDerToRaw,
  importKey,
  importSecret,
  memoryNonceStore,
  signRequest,
  verifyRequest,
} from 'httpseal'
import { nativeKey } from 'httpseal/node'
import * as assert from 'uvu/assert'
import fixtures from '../fixtures/keys.json' with { type: 'json' }
import { fromBase64, misuse, post, refuses, utf8 } from './helpers.js'
import { canBeForged, smallOrderEncodings } from './small-order.js'
import { files } from './vector-files.js'
import { checksOf } from './vectors.js'

const rsa = fixtures.keys.rsa.private.pkcs8

export const nativeChecks = {
  async 'it passes the vectors'() {
    for (const { keys, cases } of Object.values(files))
      for (const [, check] of checksOf({ keys, cases }, nativeKey)) await check()
  },

  async 'it is the same key as the WebCrypto one'() {
    const keys = await Promise.all([
      ...Object.values(fixtures.keys).map(({ alg, private: { pkcs8 } }) => importKey(pkcs8, { alg })),
      importKey(rsa, { alg: 'PS384', saltLength: 0 }),
      importKey(fixtures.keys.p521.private.pkcs8, { dsaEncoding: 'der' }),
      importSecret('secret', { alg: 'HS512' }),
    ])
    for (const key of keys) {
      const [native, nonces] = [nativeKey(key), memoryNonceStore()]
      await verifyRequest(await signRequest(post(), { key: native }), { key })
      const signed = await signRequest(post(), { key })
      await verifyRequest(signed, { key: native, nonces })
      await refuses(verifyRequest(signed, { key, nonces }), 'replayed')
      await refuses(verifyRequest({ ...signed, body: 'other' }, { key: native }), 'digest_mismatch')
      assert.is(native.verify(utf8('x'), new Uint8Array(3)), false)
      assert.is(native.verify(utf8('x'), native.sign(utf8('y'))), false)
    }
  },

  async 'it keeps dsaEncoding'() {
    const { p256 } = fixtures.keys
    const native = nativeKey(await importKey(p256.private.pkcs8, { dsaEncoding: 'der' }))
    const [message, der] = [utf8(fixtures.message), fromBase64(p256.signature)]
    assert.is(native.dsaEncoding, 'der')
    assert.is(native.verify(message, der), true)
    assert.is(native.verify(message, ecdsaDerToRaw(der, 'ES256')), false)
    assert.ok(verify('sha256', message, p256.public.spki, native.sign(message)))
  },

  async 'a hidden point of small order is refused, or else verifies nothing'() {
    for (const point of smallOrderEncodings()) {
      const hidden = await crypto.subtle.importKey('raw', point, 'Ed25519', false, ['verify'])
      const useless = await crypto.subtle.importKey('raw', point, 'Ed25519', false, [])
      for (const cryptoKey of [hidden, useless]) {
        const forged = await importKey(cryptoKey)
          .then((key) => canBeForged(nativeKey(key).verify))
          .catch((error) => error.code)
        assert.ok(forged === false || forged === 'invalid_key', `${forged}`)
      }
    }
  },

  async 'it refuses what the WebCrypto one refuses'() {
    await refuses(
      signRequest(post(), { key: nativeKey(await importKey(fixtures.keys.p256.public.spki)) }),
      'invalid_key',
      'public',
    )
    await refuses(
      signRequest(post(), { key: nativeKey(await importKey(rsa, { alg: 'PS512', saltLength: 999 })) }),
      'invalid_key',
      'saltLength',
    )
    const signOnly = await crypto.subtle.generateKey({ name: 'HMAC', hash: 'SHA-256' }, true, ['sign'])
    await refuses(
      async () => nativeKey(await importKey(signOnly)).verify(utf8('x'), utf8('y')),
      'invalid_key',
    )
    await refuses(() => nativeKey({ alg: 'ed25519', cryptoKey: {} }), 'invalid_key', 'extractable')
    await misuse(() => nativeKey({ alg: 'kms', sign() {} }))
  },
}
