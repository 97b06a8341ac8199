import type { CryptoKey, JWK } from 'jose'
import type { AlgorithmSpec } from '../algorithms/webcrypto.js'
import type { Bytes } from '../bytes.js'

interface Named {
  /** The key decides the algorithm; the message never does. */
  readonly alg: string
  readonly keyid?: string
  /** ECDSA only: the key gives and takes signatures in DER, and not as the RFC's `r || s`. */
  readonly dsaEncoding?: 'der'
  /**
   * Tells this key from all others, whatever it is called, so that its nonces are kept apart from
   * theirs. The keys that httpseal makes have it. It is stored with each nonce.
   */
  nonceScope?(): string | undefined
}

/** Anything that signs bytes: an imported key, a KMS, an HSM. */
export interface Signer extends Named {
  sign(base: Bytes): Uint8Array | ArrayBuffer | Promise<Uint8Array | ArrayBuffer>
}

/**
 * The member of a `verify` function that does the same at once, for a base that is still text. It is on the function,
 * so that a copy of a key with another `verify` does not inherit it.
 */
export const VERIFY_TEXT: unique symbol = /* @__PURE__ */ Symbol('httpseal.verifyText')

export interface TextVerifying {
  (base: Bytes, signature: Bytes): unknown
  readonly [VERIFY_TEXT]?: (base: string, signature: Bytes) => boolean
}

/** Anything that checks a signature. Every answer but `true` is a refusal. */
export interface Verifier extends Named {
  verify(base: Bytes, signature: Bytes): boolean | Promise<boolean>
}

/**
 * The member of a key from a cached key set that fetches the set again, for when the key has failed. It gives the key
 * that has taken this one's place, if any. It is on the key, so that it survives a resolver that wraps the set.
 */
export const FIND_NEWER: unique symbol = /* @__PURE__ */ Symbol.for('httpseal.findNewer')

/** A key that may have been replaced since it was fetched. */
export interface CachedKey extends Verifier {
  readonly [FIND_NEWER]?: () => Promise<Verifier | undefined>
}

/** A key made by httpseal. A private key or a secret does both jobs; a public key refuses to sign. */
export interface Key extends Named {
  readonly type: 'public' | 'private' | 'secret'
  /** The key as imported. It can be exported if `extractable` was asked for. */
  readonly cryptoKey: CryptoKey
  /** The public half. A secret has none. */
  readonly publicKey?: CryptoKey
  /** RSA-PSS only: the salt's length in bytes. */
  readonly saltLength?: number
  sign(base: Uint8Array): Promise<Uint8Array>
  verify(base: Uint8Array, signature: Uint8Array): Promise<boolean>
}

/** What a key is made from, whichever form it came in. */
export interface KeyParts {
  /** A secret's bytes, where it was imported from them. They are not kept on the key. */
  readonly secret?: Bytes
  readonly spec: AlgorithmSpec
  readonly cryptoKey: CryptoKey
  readonly publicKey?: CryptoKey
  /** As WebCrypto exports it. Absent for a secret, or where it cannot be had. */
  readonly publicJwk?: JWK
  /** The name that the key came with. */
  readonly kid?: string
}
