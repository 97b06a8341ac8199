// RFC 9421 section 3.2.1: the application's requirements on the signature parameters.
import { fail } from '../errors.js'
import type { SignatureParams } from '../rfc9421/parameters.js'
import type { VerifyPolicy } from './policy.js'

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
