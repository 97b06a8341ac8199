import type { SignatureError } from '../errors.js'
import type { MessageView } from '../message/view.js'
import type { VerifyPolicy } from './policy.js'

/** What a server needs to answer a refusal, kept off the error so that logging it leaks nothing. */
export interface Refusal {
  readonly view: MessageView
  /** Absent if the format has no `Accept-Signature`. */
  readonly policy?: VerifyPolicy
  /** One for each signature that was considered. */
  readonly errors: readonly SignatureError[]
}

export const refusals = /* @__PURE__ */ new WeakMap<SignatureError, Refusal>()

// Codes by how far a signature got. All others come from the policy, and rank between the first two.
const PROGRESS = ['unknown_key', '', 'algorithm_mismatch', 'invalid_key', 'bad_signature']

/** Of several signatures' errors, the one most likely to be about the signature that was meant for us. */
export function rank({ code }: SignatureError, stranger: boolean, authentic: boolean): number {
  if (code === 'unavailable') return 6
  if (authentic) return 5
  return stranger ? 0 : Math.abs(PROGRESS.indexOf(code))
}
