import type { Bytes } from '../bytes.js'
import type { DigestClaim } from '../digest/covered.js'
import type { Verifier } from '../keys/types.js'
import type { MessageView } from '../message/view.js'
import type { SignatureParams } from '../rfc9421/parameters.js'
import type { VerifyPolicy } from './policy.js'

/** A signature found on a message. Its `params` are in RFC 9421's terms, whatever the wire says. */
export interface Candidate {
  readonly label: string
  readonly params: SignatureParams
}

/** All that the later steps need from the message, taken before anything is awaited. */
export interface Prepared {
  readonly components: readonly string[]
  readonly base: string
  readonly signature: Bytes
  /** The hashes of the body that the signature vouches for. */
  readonly claims: readonly DigestClaim[]
  /** The policy admits no body under this signature, whatever its claims. */
  readonly mustBeEmpty?: boolean
  /** In place of the rule that `params.alg` equals the key's algorithm. */
  fits?(alg: string): boolean
  /** In place of `key.verify` on the base's UTF-8 and `signature`. */
  verify?(key: Verifier): unknown
  /** In place of `claims`, for a body that is protected in another way. */
  checkBody?(key: Verifier): Promise<void>
}

/** A wire format: its syntax and its base. Everything else is the one pipeline's. */
export interface Format<C extends Candidate = Candidate> {
  /** Limits and syntax. Throws `missing_signature` if there is none. */
  parse(view: MessageView): C[]
  /** Coverage and the base, for one signature. */
  prepare(view: MessageView, candidate: C, policy: VerifyPolicy): Prepared
  /** Whether a refusal can be answered with `Accept-Signature`. */
  readonly negotiable?: boolean
}
