import { constants, createHmac, KeyObject, sign, timingSafeEqual, verify } from 'node:crypto'
import { requireAlgorithm } from '../algorithms/webcrypto.js'
import { fail } from '../errors.js'
import { KeyImportError } from '../keys/import-error.js'
import { assembleKey, checkCanSign, failToSign, fromKeyEncoding, toKeyEncoding } from '../keys/key.js'
import type { Key, Signer, Verifier } from '../keys/types.js'
import { checkArgument } from '../options.js'

/** A key whose calls are synchronous. */
export interface NativeKey extends Omit<Key, 'sign' | 'verify'>, Signer, Verifier {
  sign(base: Uint8Array): Uint8Array
  verify(base: Uint8Array, signature: Uint8Array): boolean
}

type NativeOperations = Pick<NativeKey, 'sign' | 'verify'>

function toKeyObject(key: Key['cryptoKey']): KeyObject {
  try {
    return KeyObject.from(key)
  } catch (cause) {
    const message =
      'This version of Node hands only extractable keys to node:crypto: import it with extractable: true'
    throw new KeyImportError('invalid_key', () => message, { cause })
  }
}

/** The hash by the name that `node:crypto` has for it. Ed25519 and ML-DSA take none. */
function findHash(alg: string): string | undefined {
  return requireAlgorithm(alg).params.hash?.replace('-', '').toLowerCase()
}

function hmacOperations({ cryptoKey }: Key, hash: string): NativeOperations {
  const secret = toKeyObject(cryptoKey)
  function mac(base: Uint8Array): Uint8Array {
    return createHmac(hash, secret).update(base).digest()
  }
  return { sign: mac, verify: (base, signature) => timingSafeEqual(mac(base), signature) }
}

function asymmetricOperations(
  { type, cryptoKey, publicKey, saltLength }: Key,
  hash?: string,
): NativeOperations {
  const own = toKeyObject(type === 'public' ? (publicKey ?? cryptoKey) : cryptoKey)
  const padding = saltLength === undefined ? undefined : constants.RSA_PKCS1_PSS_PADDING
  const signing = { key: own, dsaEncoding: 'ieee-p1363', padding, saltLength } as const
  // Given the private key, Deno derives the public one on every call.
  const verifying = publicKey?.extractable ? { ...signing, key: toKeyObject(publicKey) } : signing
  return {
    sign: (base) => sign(hash ?? null, base, signing),
    verify: (base, signature) => verify(hash ?? null, base, verifying, signature),
  }
}

function mayVerify({ type, cryptoKey }: Key): boolean {
  // Unlike WebCrypto, node:crypto can verify with a private key.
  if (type === 'private' || cryptoKey.usages.includes('verify')) {
    return true
  }
  // A public key with no usage was checked for strength only if it could be exported.
  return type === 'public' && cryptoKey.extractable
}

/**
 * Gives the same key, running on `node:crypto`. That is quicker than WebCrypto, but it blocks the
 * event loop while it signs or verifies.
 *
 * @throws {SignatureError} `invalid_key` if this version of Node needs the key to be extractable.
 * @throws {TypeError} If the key is not from `importKey`, `importSecret` or `generateKey`.
 * @example
 * ```ts
 * import { importKey } from 'httpseal'
 * import { nativeKey } from 'httpseal/node'
 *
 * const key = nativeKey(await importKey(publicPem))
 * ```
 */
export function nativeKey(key: Key): NativeKey {
  checkArgument(key?.cryptoKey, 'key', 'an (awaited) key from importKey, importSecret or generateKey')
  const hash = findHash(key.alg)
  const native = key.type === 'secret' && hash ? hmacOperations(key, hash) : asymmetricOperations(key, hash)
  const canVerify = mayVerify(key)

  return assembleKey<NativeOperations>(key, {
    sign(base) {
      checkCanSign(key.cryptoKey)
      try {
        return toKeyEncoding(native.sign(base), key)
      } catch (cause) {
        failToSign(key.alg, cause)
      }
    },
    verify(base, signature) {
      if (!canVerify) {
        fail('invalid_key', 'This CryptoKey cannot verify: give it the verify usage')
      }
      const decoded = fromKeyEncoding(signature, key)
      try {
        return decoded !== undefined && native.verify(base, decoded)
      } catch {
        // It throws on a signature of the wrong length.
        return false
      }
    },
  })
}
