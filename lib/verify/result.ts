import type { Verifier } from '../keys/types.js'
import type { SignatureParams } from '../rfc9421/parameters.js'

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
  /** The signature base: the text that was signed. */
  readonly base: string
  /** The `origin` option, if the message was verified under one. */
  readonly origin?: string
}
