// RFC 9421 section 3.2, steps 1 to 4 and 7, and the times of section 3.2.1: all that needs the message and no key.
import { fail } from '../errors.js'
import { currentTime } from '../options.js'
import type { SignatureParams } from '../rfc9421/parameters.js'
import type { Candidate } from '../rfc9421/signature-fields.js'
import { type Failure, toFailure } from './failure.js'
import type { Format, FormatTypes } from './format.js'
import { tagsOf, type VerifyPolicy } from './policy.js'

type Times = Pick<SignatureParams, 'created' | 'expires'>
type TimeLimits = Pick<VerifyPolicy, 'maxAge' | 'clockSkew'>

function failMissing(name: string): never {
  fail('missing_parameter', `The signature has no ${name} parameter`)
}

/** When the signature ends by the signer's clock: at `expires`, or `maxAge` after `created`. */
function endOf({ created = Infinity, expires = Infinity }: Times, maxAge: number): number {
  return Math.min(created + maxAge, expires)
}

/** The last second of the verifier's clock at which the signature passes. It may be `Infinity`. */
export function lastValidSecond(times: Times, { maxAge, clockSkew }: TimeLimits): number {
  return Math.floor(endOf(times, maxAge) + clockSkew)
}

function checkNonce(params: SignatureParams, policy: VerifyPolicy): void {
  if (!params.nonce) {
    if (policy.nonceOptional) {
      return
    }
    failMissing('nonce')
  }
  // No store can remember a nonce for ever, so its signature has to end.
  if (lastValidSecond(params, policy) === Infinity) {
    failMissing(params.created === undefined ? 'created' : 'expires')
  }
}

export function checkRequiredParams(params: SignatureParams, policy: VerifyPolicy): void {
  for (const name of policy.requiredParams) {
    if (!Object.hasOwn(params, name)) {
      failMissing(name)
    }
  }
  if (policy.nonces) {
    checkNonce(params, policy)
  }
}

/** Refuses a signature that was made in the future, or that has ended. */
export function checkTimes(times: Times, limits: TimeLimits, now: number): void {
  const { created, expires } = times
  if (created !== undefined && created > now + limits.clockSkew) {
    fail('not_yet_valid', `The signature was created ${created - now} seconds in the future`)
  }
  if (now > lastValidSecond(times, limits)) {
    const end = endOf(times, limits.maxAge)
    const reason = end === expires ? 'expires' : `maxAge (${limits.maxAge})`
    fail('expired', `The signature is ${now - end} seconds past ${reason}`)
  }
}

/** The options that say which signatures to consider. */
export type Selection = Pick<VerifyPolicy, 'label' | 'tag' | 'unique'>

export function isSelected({ label, params }: Candidate, selection: Selection): boolean {
  const labelFits = selection.label === undefined || selection.label === label
  const tagFits = tagsOf(selection)?.some((tag) => tag === params.tag) ?? true
  return labelFits && tagFits
}

/** Step 1.1. The list is never empty. */
export function selectCandidates<Selected extends Candidate>(
  all: readonly Selected[],
  selection: Selection,
): Selected[] {
  const selected = all.filter((candidate) => isSelected(candidate, selection))
  if (selected.length === 0) {
    fail('missing_signature', 'No signature has the wanted label or tag')
  }
  if (selection.unique && selected.length > 1) {
    fail('malformed_signature', 'The message has more than one signature to consider')
  }
  return selected
}

function showBases({ base, fallbackBase }: FormatTypes['prepared'], { onBase }: VerifyPolicy): void {
  onBase?.(base)
  if (fallbackBase !== undefined) {
    onBase?.(fallbackBase)
  }
}

/** A signature that is ready for its key, or one that has failed already. */
export type Preparation<Types extends FormatTypes> =
  { readonly prepared: Types['prepared'] } | { readonly failure: Failure }

/** All fields are read here, before the first `await`, so a later change to the message has no effect. */
export function prepareCandidates<Types extends FormatTypes>(
  view: Types['view'],
  policy: Types['policy'],
  format: Format<Types>,
): Preparation<Types>[] {
  const candidates = selectCandidates(format.findCandidates(view, policy), policy)
  const now = currentTime(policy.now)
  return candidates.map((candidate) => {
    try {
      const prepared = format.prepare(view, candidate, policy)
      showBases(prepared, policy)
      // The rest of step 4.
      checkRequiredParams(prepared.params, policy)
      checkTimes(prepared.params, policy, now)
      return { prepared }
    } catch (error) {
      return { failure: toFailure(error, candidate, 'policy') }
    }
  })
}
