// The throwaway keys of a run, and the form in which an adapter or a vector file gets them.
import type { RegisteredAlgorithm } from '../algorithms/names.js'
import { fromAnyBase64, toBase64 } from '../encodings.js'
import { exportPrivateJwk, exportPrivatePem, exportPublicPem, generateKey, type Key } from '../index.js'
import { toAlgorithm } from '../readers/key.js'

/** Those of RFC 9421 section 3.3. Most probes use the first that a library has. */
export const ALGORITHMS: readonly RegisteredAlgorithm[] = [
  'hmac-sha256',
  'ed25519',
  'ecdsa-p256-sha256',
  'rsa-v1_5-sha256',
  'rsa-pss-sha512',
  'ecdsa-p384-sha384',
]

export interface VectorKey {
  readonly alg: string
  readonly publicPem?: string
  readonly privatePem?: string
  readonly secretBase64?: string
}

/** Makes each key when it is first wanted, since an RSA key takes a while. */
export class ThrowawayKeys {
  readonly #keys = new Map<string, Promise<Key>>()

  #find(keyid: string, alg: string): Promise<Key> {
    const key =
      this.#keys.get(keyid) ?? generateKey(toAlgorithm(alg) ?? 'hmac-sha256', { keyid, extractable: true })
    this.#keys.set(keyid, key)
    return key
  }

  own(alg: string): Promise<Key> {
    return this.#find(`test-${alg}`, alg)
  }

  /** A key that the implementation does not know. */
  stranger(alg: string): Promise<Key> {
    return this.#find(`stranger-${alg}`, alg)
  }
}

/** SPKI and PKCS #8, which every language reads. */
export async function toVectorKey(key: Key, { canSign }: { canSign: boolean }): Promise<VectorKey> {
  const { alg } = key
  if (key.type === 'secret') {
    const { k = '' } = await exportPrivateJwk(key)
    return { alg, secretBase64: toBase64(fromAnyBase64(k)) }
  }
  const publicPem = await exportPublicPem(key)
  return canSign ? { alg, publicPem, privatePem: await exportPrivatePem(key) } : { alg, publicPem }
}
