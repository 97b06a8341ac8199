// A message may have several signatures, each of which fails in its own way. One of the errors is reported.
import { SignatureError, type SignatureErrorCode } from '../errors.js'
import type { Verifier } from '../keys/types.js'
import type { Candidate } from '../rfc9421/signature-fields.js'
import type { VerifyPolicy } from './policy.js'

/**
 * Where a signature failed: against the policy, in the search for its key, with that key, or after the key had
 * verified it.
 */
export type Stage = 'policy' | 'key search' | 'key' | 'authentic'

/** One signature that did not pass. */
export interface Failure {
  readonly candidate: Candidate
  readonly error: SignatureError
  readonly stage: Stage
}

/** Anything else that was thrown ends the whole verification: a mistake in the program, or a limit. */
export function isFaultOfOneSignature(error: unknown): error is SignatureError {
  return error instanceof SignatureError && error.limit === undefined
}

/** Says on a refusal which signature it is about. */
export function nameSignature(error: unknown, { label, params: { keyid } }: Candidate): void {
  if (!(error instanceof SignatureError)) {
    return
  }
  // The caller's code may throw one error object again and again, or a frozen one, which `Reflect` leaves alone.
  Reflect.set(error, 'label', label)
  if (typeof keyid === 'string') {
    Reflect.set(error, 'keyid', keyid)
  } else {
    Reflect.deleteProperty(error, 'keyid')
  }
}

export function toFailure(error: unknown, candidate: Candidate, stage: Stage): Failure {
  if (!isFaultOfOneSignature(error)) {
    nameSignature(error, candidate)
    throw error
  }
  return { candidate, error, stage }
}

/** Whether the key and the signature each have a `keyid`, and the two differ. */
export function namesAnotherKey({ params }: Candidate, key: Verifier): boolean {
  const keyIsNamed = key.keyid !== undefined && key.keyid !== null
  return keyIsNamed && params.keyid !== undefined && params.keyid !== key.keyid
}

/** How far a signature got before it was refused. One that could not be checked might have gone all the way. */
const Progress = {
  otherKey: 0,
  policy: 1,
  algorithm: 2,
  key: 3,
  signature: 4,
  authentic: 5,
  unchecked: 6,
} as const

/** Every other code comes from the policy. */
const PROGRESS_BY_CODE: Partial<Record<SignatureErrorCode, number>> = {
  unknown_key: Progress.otherKey,
  algorithm_mismatch: Progress.algorithm,
  invalid_key: Progress.key,
  bad_signature: Progress.signature,
}

function progressOf({ candidate, error, stage }: Failure, { key }: VerifyPolicy): number {
  if (error.code === 'unavailable') {
    return Progress.unchecked
  }
  if (stage === 'authentic') {
    return Progress.authentic
  }
  if (typeof key === 'object' && namesAnotherKey(candidate, key)) {
    return Progress.otherKey
  }
  return PROGRESS_BY_CODE[error.code] ?? Progress.policy
}

/** The first of those that got furthest, which is the likeliest to have been meant for us. There must be one. */
export function mostTelling(failures: readonly Failure[], policy: VerifyPolicy): Failure {
  return failures.reduce((best, next) => (progressOf(next, policy) > progressOf(best, policy) ? next : best))
}
