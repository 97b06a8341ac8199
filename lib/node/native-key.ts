import { constants, createHmac, KeyObject, sign, timingSafeEqual, verify, type webcrypto } from 'node:crypto'
import { requireAlgorithm } from '../algorithms/webcrypto.js'
import { fail } from '../errors.js'
import type { Key, Signer, Verifier } from '../keys/types.js'
import { checkArgument } from '../options.js'

/** A key whose calls are synchronous. */
export interface NativeKey extends Omit<Key, 'sign' | 'verify'>, Signer, Verifier {
  sign(base: Uint8Array): Uint8Array
  verify(base: Uint8Array, signature: Uint8Array): boolean
}

function toKeyObject(key: Key['cryptoKey']): KeyObject {
  try {
    return KeyObject.from(key as webcrypto.CryptoKey)
  } catch (cause) {
    fail(
      'invalid_key',
      'This version of Node hands only extractable keys to node:crypto: import it with extractable: true',
      cause,
    )
  }
}

/** The same key, running on `node:crypto`: quicker than WebCrypto, but on the event loop. */
export function nativeKey(key: Key): NativeKey {
  checkArgument(key?.cryptoKey, 'key', 'an (awaited) key from importKey, importSecret or generateKey')
  const { alg, keyid, type, cryptoKey, publicKey, saltLength } = key
  const digest = requireAlgorithm(alg).params.hash?.replace('-', '').toLowerCase() ?? null
  const own = toKeyObject(type === 'public' ? (publicKey ?? cryptoKey) : cryptoKey)
  const signs = cryptoKey.usages.includes('sign')
  const verifies = type !== 'secret' || cryptoKey.usages.includes('verify')
  const padding = saltLength === undefined ? undefined : constants.RSA_PKCS1_PSS_PADDING
  const settings = { key: own, dsaEncoding: 'ieee-p1363', padding, saltLength } as const
  // Given the private key, Deno derives the public one on every call.
  const verifying = publicKey?.extractable ? { ...settings, key: toKeyObject(publicKey) } : settings
  const mac = (base: Uint8Array) =>
    createHmac(digest as string, own)
      .update(base)
      .digest()

  return Object.freeze({
    alg,
    keyid,
    type,
    cryptoKey,
    publicKey,
    saltLength,
    nonceScope: key.nonceScope,
    sign(base: Uint8Array) {
      if (!signs) fail('invalid_key', 'A public or verify-only key cannot sign: import the private key')
      try {
        return type === 'secret' ? mac(base) : sign(digest, base, settings)
      } catch (cause) {
        fail('invalid_key', `The key cannot sign with ${alg}: check its size and saltLength`, cause)
      }
    },
    verify(base: Uint8Array, signature: Uint8Array) {
      if (!verifies) fail('invalid_key', 'This CryptoKey cannot verify: give it the verify usage')
      try {
        return type === 'secret'
          ? timingSafeEqual(mac(base), signature)
          : verify(digest, base, verifying, signature)
      } catch {
        // A signature of the wrong length.
        return false
      }
    },
  })
}
