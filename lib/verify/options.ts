import type { Verifier } from '../keys/types.js'
import type { Limits } from '../limits.js'
import type { Message } from '../message/types.js'
import type { NonceStore } from '../replay/store.js'
import type { SignatureParams } from '../rfc9421/parameters.js'
import type { ComponentOptions } from '../rfc9421/pure.js'
import type { Signature } from '../rfc9421/signature-fields.js'

/** Marks a result whose signature vouches for the body. */
export const COVERS_BODY: unique symbol = /* @__PURE__ */ Symbol('coversBody')

/** The `origin` that a result was verified under. */
export const ORIGIN: unique symbol = /* @__PURE__ */ Symbol('origin')

/** Finds the key for a signature that is not verified yet. `undefined` means that there is none. */
export type KeyResolver = (
  signature: Signature,
  message: Message,
) => Verifier | undefined | null | Promise<Verifier | undefined | null>

/** The signature that passed. */
export interface Verified {
  readonly label: string
  /** The key's algorithm. */
  readonly alg: string
  /** The key's `keyid`, or else the one that the signature names. */
  readonly keyid: string | undefined
  readonly key: Verifier
  readonly params: SignatureParams
  /** What is protected. Nothing else in the message is. */
  readonly components: readonly string[]
  readonly base: string
  readonly [COVERS_BODY]?: boolean
  readonly [ORIGIN]?: string
}

/** What a message must meet. Only `key` is needed; every default is the strict one. */
export interface VerifyOptions extends ComponentOptions {
  /** A key with a `keyid` serves no signature that names another. */
  key: Verifier | KeyResolver
  /** Components that must be covered, in place of the method, authority, path and query (and `@status`). */
  required?: readonly string[]
  /** Accepts a body that no covered digest protects. */
  allowUnsignedBody?: boolean
  /** Default `['created']`. With `'nonce?'`, a nonce store checks a nonce without requiring one. */
  requiredParams?: readonly string[]
  /** Seconds since `created`. Default 300. */
  maxAge?: number
  /** Seconds by which the signer's clock may be off, either way. Default 30. */
  clockSkew?: number
  /** Considers only the signature with this label. */
  label?: string
  /** Considers only signatures with this `tag`. */
  tag?: string
  /** Refuses a message with more than one signature to consider. */
  unique?: boolean
  /** Algorithms that the key may have. */
  algorithms?: readonly string[]
  /** Requires a `nonce`, good once for its key. */
  nonces?: NonceStore
  /** The public origin, behind a proxy. It also pins the scheme and authority. */
  origin?: string
  /** The application's last check. It refuses by throwing, or by returning anything but `true` or nothing. */
  validate?: (verified: Verified) => boolean | void | Promise<boolean | undefined> | Promise<void>
  limits?: Partial<Limits>
  /** The clock, in Unix seconds. */
  now?: () => number
  /** Sees each signature base, for debugging. A base holds the covered values. */
  onBase?: (base: string) => void
}
