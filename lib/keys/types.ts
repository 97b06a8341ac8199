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
 * The member of a key from a cached key set that fetches the set again, for when the key has failed. It tells whether
 * another key has taken this one's place. It is on the key, so that it survives a resolver that wraps the set.
 */
export const REFRESH: unique symbol = /* @__PURE__ */ Symbol.for('httpseal.refresh')

/** A key that may have been replaced since it was fetched. */
export interface CachedKey extends Verifier {
  readonly [REFRESH]?: () => Promise<boolean>
}

/** The member of a resolver that drops the document at a URL from its caches, for a verifier's `forget`. */
export const FORGET: unique symbol = /* @__PURE__ */ Symbol.for('httpseal.forget')

/** How a verifier with this `key` option forgets a document. It is `undefined` unless that is a `remoteKeySet`. */
export function findForget(key: object | undefined): ((url: string) => Promise<void>) | undefined {
  return key && Reflect.get(key, FORGET)
}

/**
 * Holds fetched key documents for several processes, behind the cache in memory. Whoever can write to it can choose
 * the keys. Each method may be asynchronous. If one fails or hangs, the document is fetched.
 */
export interface SharedKeyCache {
  /** The text that was set for this id, if it is still there. An id is at most 80 characters of ASCII. */
  get(id: string): string | null | undefined | Promise<string | null | undefined>
  /** Stores the text, which is of no use after this many whole seconds. */
  set(id: string, text: string, seconds: number): unknown
  delete(id: string): unknown
}

/** A key made by httpseal. A private key or a secret does both jobs; a public key refuses to sign. */
export interface Key extends Named {
  readonly type: 'public' | 'private' | 'secret'
  /** The key as imported. It can be exported if `extractable` was asked for. Of an `externalKey`, it is the public half. */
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
