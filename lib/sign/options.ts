import type { DigestAlgorithm } from '../digest/content-digest.js'
import type { Signer } from '../keys/types.js'
import type { BareItem } from '../message/structured-fields.js'
import type { ComponentOptions } from '../rfc9421/pure.js'

export type NonceMaker = () => string | Promise<string>

/**
 * The signature parameters to sign. `null` leaves one out. `true` on a registered one asks for its
 * usual value, at that place in the order.
 */
export interface SignParams {
  /** When the signature is made, in Unix seconds. Default: the clock. */
  readonly created?: number | true | null
  /** When the signature ends, in Unix seconds. Default: none, unless `expiresIn` gives one. */
  readonly expires?: number | true | null
  /** A value by which a verifier can refuse a replay, or a function that makes one for each signature. Default: a random one. */
  readonly nonce?: string | NonceMaker | true | null
  /** The algorithm to state. Default: none. */
  readonly alg?: string | true | null
  /** The name by which a verifier finds the key. Default: the key's `keyid`. */
  readonly keyid?: string | true | null
  /** The application or protocol that the signature is for. Default: none. */
  readonly tag?: string | null
  readonly [extension: string]: BareItem | NonceMaker | null | undefined
}

/** How to sign. Only `key` is needed. */
export interface SignOptions extends ComponentOptions {
  /** A private key, a secret, or an object of your own that signs. */
  key: Signer
  /**
   * The components to cover. One that ends in `?` is covered if the message has it. Default: the method,
   * authority, path and query (or a response's `@status`), the content type and the body.
   */
  components?: readonly string[]
  /** Components to cover as well as those of `components` or its default. Default: none. */
  alsoCover?: readonly string[]
  /**
   * They are written in the order given, after whichever defaults are not mentioned. Default: `created`,
   * the key's `keyid`, and a random `nonce`.
   */
  params?: SignParams
  /** The signature's name within the message. Default: the first of `sig1`, `sig2` and so on that is free. */
  label?: string
  /** The seconds from `created` to `expires`. Default: no `expires`. */
  expiresIn?: number
  /**
   * The hash for a digest that has to be made. Default `sha-256`. With `false`, the message's own
   * digest is signed and the body is not read.
   */
  digest?: DigestAlgorithm | readonly DigestAlgorithm[] | false
  /**
   * Drops the message's earlier signatures first, and makes a covered digest anew. It is for signing a
   * request again before a retry. Default `false`.
   */
  replace?: boolean
  /** The request's public origin, where its URL has another, as behind a proxy. Default: the URL's. */
  origin?: string
  /** The clock, in Unix seconds. Default: the system's. */
  now?: () => number
  /** Sees the signature base, for debugging. A base holds the covered values. Default: none. */
  onBase?: (base: string) => void
}
