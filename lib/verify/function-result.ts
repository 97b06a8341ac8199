// What a caller's `verify` function gave back. It refuses by throwing, and any object of its own admits
// the message. The shapes that are caught here are a net under common mistakes, and no more.
import { fail } from '../errors.js'
import { checkArgument, isObject } from '../options.js'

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

/** A function that returns its options, the message, an error or a list has verified nothing. */
function canBeResult(result: unknown): boolean {
  if (!isObject(result)) {
    return result === true
  }
  if (result instanceof Error || Array.isArray(result)) {
    return false
  }
  const isOptions = 'key' in result && !('components' in result)
  const isMessage = 'headers' in result && !('verified' in result)
  return !isOptions && !isMessage
}

export function checkFunctionResult(result: unknown): void {
  if (reportsFailure(result)) {
    fail('rejected', 'The verify function refused the message')
  }
  checkArgument(
    canBeResult(result),
    'What a verify function returns',
    'the result of verifyRequest or verifyResponse',
  )
}

/** Whether the result carries the signature that passed as `verified`, as a message from `httpseal/stream` does. */
export function carriesVerified(result: unknown): result is { verified: unknown } {
  return isObject(result) && 'verified' in result && Boolean(result.verified)
}
