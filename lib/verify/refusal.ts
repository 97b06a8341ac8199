// What a server needs to answer a refusal. It is kept beside the error, so that logging one leaks nothing.
import { SignatureError } from '../errors.js'
import type { MessageView } from '../message/view.js'
import type { WantedComponent } from '../rfc9421/component.js'
import type { Candidate } from '../rfc9421/signature-fields.js'
import type { Failure } from './failure.js'
import type { VerifyPolicy } from './policy.js'

export interface Refusal {
  readonly view: MessageView
  readonly policy: VerifyPolicy
  /** What a challenge asks to have covered. It is `undefined` if the format has no `Accept-Signature`. */
  readonly required: readonly WantedComponent[] | undefined
  /** The signatures that were considered and did not pass. */
  readonly failures: readonly Failure[]
  /** Those that passed, if the message was refused all the same, as for a replay. */
  readonly passed: readonly Candidate[]
}

const refusals = /* @__PURE__ */ new WeakMap<SignatureError, Refusal>()

export function recordRefusal(error: unknown, refusal: Refusal): void {
  if (error instanceof SignatureError) {
    refusals.set(error, refusal)
  }
}

/** `undefined` for an error that did not come from the verifying pipeline. */
export function findRefusal(error: SignatureError): Refusal | undefined {
  return refusals.get(error)
}
