// RFC 9421 section 3.2.1.

import { fail } from '../errors.js'
import type { SignatureParams } from '../rfc9421/parameters.js'
import type { VerifyPolicy } from './policy.js'

const missing = (name: string): never => fail('missing_parameter', `The signature has no ${name} parameter`)

/** Checks the required parameters and the times. Returns the last second at which the signature passes. */
export function checkFreshness(params: SignatureParams, policy: VerifyPolicy, now: number): number {
  for (const name of policy.requiredParams) if (!Object.hasOwn(params, name)) missing(name)
  const { created, expires = Infinity } = params
  const { maxAge, clockSkew } = policy
  const end = Math.min((created ?? Infinity) + maxAge, expires)
  const until = Math.floor(end + clockSkew)
  if (policy.nonces && (params.nonce || !policy.nonceOptional)) {
    if (!params.nonce) missing('nonce')
    // No store could remember it for long enough.
    if (until === Infinity) missing(created === undefined ? 'created' : 'expires')
  }
  if (created !== undefined && created > now + clockSkew) {
    fail('not_yet_valid', `The signature was created ${created - now} seconds in the future`)
  }
  if (now > until) {
    fail(
      'expired',
      `The signature is ${now - end} seconds past ${end === expires ? 'expires' : `maxAge (${maxAge})`}`,
    )
  }
  return until
}
