// What a `verify` function returned. To refuse, it must throw: most objects, even `{ allowed: false }`, admit the
// message. Only the shapes of common mistakes are caught here.

import { fail } from '../errors.js'
import { checkArgument, isObject } from '../options.js'
import { isVerifier } from '../verify/verifier.js'

/** Other libraries, `explain` and `Promise.allSettled` report a failure instead of throwing it. */
function reportsFailure(result: unknown): boolean {
  if (result === null || result === false) {
    return true
  }
  const { verified, valid, success, ok, error, status } = Object(result)
  if (verified === false || valid === false || success === false) {
    return true
  }
  // A verified Response from `httpseal/stream` has an `ok` of its own, which is about its status.
  if (ok === false && !verified) {
    return true
  }
  return Boolean(error) || status === 'rejected'
}

/** A function that returns its options, the message, an error, a list or a verifier has verified nothing. */
function canBeResult(result: unknown): boolean {
  if (!isObject(result)) {
    return result === true
  }
  // A table of verifiers gives its prototype to a sender who names `__proto__`.
  const isPrototype = result.constructor?.prototype === result
  if (isPrototype || result instanceof Error || Array.isArray(result)) {
    return false
  }
  const isOptions = 'key' in result && !('components' in result)
  const isMessage = 'headers' in result && !('verified' in result)
  const hasVerifiersMethods = 'verify' in result && 'check' in result
  return !isOptions && !isMessage && !hasVerifiersMethods
}

function checkFunctionResult(result: unknown): void {
  if (reportsFailure(result)) {
    fail('rejected', 'The verify function refused the message')
  }
  checkArgument(
    canBeResult(result),
    'What a verify function returns',
    'the result of verifyRequest or verifyResponse',
  )
}

/**
 * Throws unless the result admits the message. It gives the result's `verified` member, in which a message from
 * `httpseal/stream` has the signature that passed. A promise there is waited for, since it may yet refuse.
 */
export async function settleFunctionResult(result: unknown): Promise<unknown> {
  checkFunctionResult(result)
  const verified: unknown = await Object(result).verified
  checkFunctionResult({ verified })
  checkArgument(!isVerifier(verified), 'A verifier', 'returned by itself, and not inside a result')
  // The result of `check` is a refusal too, wherever it stands.
  if (isObject(verified) && 'ok' in verified && verified.ok === false && 'error' in verified) {
    checkFunctionResult(verified)
  }
  return verified
}
