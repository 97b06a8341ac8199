// A key whose private half is elsewhere: in a KMS, an HSM or an agent.
import { findRawSignature } from '../algorithms/ecdsa.js'
import type { Algorithm } from '../algorithms/names.js'
import { asBytes, toBytes } from '../bytes.js'
import { fail, failFrom } from '../errors.js'
import { checkArgument, checkOptions, isObject } from '../options.js'
import type { KeyMaterial } from './import.js'
import { assembleKey, isKeyid, toKeyEncoding } from './key.js'
import { loadPublicKey } from './public.js'
import type { Key, Signer } from './types.js'

/** Options of {@link externalKey}. */
interface ExternalKeyOptions {
  /** The public half: what the service gives for it, such as PEM or DER, or a public key from `importKey`. */
  publicKey: KeyMaterial | Key
  /** Gets the signature base, not hashed, and returns the signature's bytes. ECDSA may be DER or `r || s`. */
  sign: Signer['sign']
  /** The key's name in signatures. Default: that of an imported `publicKey`, and otherwise none. */
  keyid?: string
  /** Needed only for RSA material that does not state its padding. Default: the key's own. */
  alg?: Algorithm
}

function isImported(key: unknown): key is Key {
  return isObject(key) && 'cryptoKey' in key
}

async function toPublicHalf({ publicKey, alg }: ExternalKeyOptions): Promise<Key> {
  if (!isImported(publicKey)) {
    return await loadPublicKey(publicKey, { alg })
  }
  checkArgument(alg === undefined, 'alg', 'left out for a publicKey that is imported already')
  if (publicKey.type !== 'public') {
    fail('invalid_key', 'publicKey is a private key or a secret')
  }
  return publicKey
}

/**
 * Makes a whole key from a public key and a function that signs, as with a KMS. It can sign, verify and be
 * published. Each signature is checked against the public key, so a wrong key, hash or padding fails here and not
 * at the peer. If `sign` throws, signing fails with `unavailable`.
 *
 * @throws {SignatureError} `invalid_key` unless `publicKey` is a sound public key.
 * @throws {TypeError} For a mistake in the options.
 * @example
 * ```ts
 * import { externalKey } from 'httpseal'
 *
 * declare const kms: { sign(data: Uint8Array): Promise<Uint8Array> }
 * const signingKey = await externalKey({ publicKey: publicPem, sign: (base) => kms.sign(base), keyid: 'kms-1' })
 * ```
 */
export async function externalKey(options: ExternalKeyOptions): Promise<Key> {
  checkOptions(options, { publicKey: 'custom', sign: 'function', keyid: 'string', alg: 'string' })
  const { sign: signElsewhere, keyid } = options
  checkArgument(signElsewhere, 'sign', 'a function')
  checkArgument(keyid === undefined || isKeyid(keyid), 'keyid', 'printable ASCII')
  const publicHalf = await toPublicHalf(options)

  async function sign(base: Uint8Array): Promise<Uint8Array> {
    let answer: unknown
    try {
      answer = await signElsewhere(asBytes(base))
    } catch (cause) {
      failFrom(cause, 'unavailable', 'The signer failed')
    }
    const bytes = typeof answer === 'string' ? undefined : toBytes(answer)
    if (!bytes) {
      fail('invalid_key', "The key's sign function must return the signature's bytes")
    }
    const signature = toKeyEncoding(findRawSignature(bytes, publicHalf.alg) ?? bytes, publicHalf)
    if (!(await publicHalf.verify(base, signature))) {
      fail('invalid_key', `The signature that sign returned is not publicKey's under ${publicHalf.alg}`)
    }
    return signature
  }

  // Its `cryptoKey` stays the public one, since there is no other in this process.
  const properties = { ...publicHalf, type: 'private', keyid: keyid ?? publicHalf.keyid } as const
  return assembleKey(properties, { sign, verify: publicHalf.verify })
}
