import { fail } from '../errors.js'
import { checkArgument, isObject } from '../options.js'

function isResult(outcome: unknown): boolean {
  if (!isObject(outcome)) return outcome === true
  const isOptions = 'key' in outcome && !('components' in outcome)
  const isMessage = 'headers' in outcome && !('verified' in outcome)
  return !(outcome instanceof Error || Array.isArray(outcome) || isOptions || isMessage)
}

// Other libraries and `explain` report a failure instead of throwing it.
function saysNo(outcome: unknown): boolean {
  const { verified, valid, ok, success, error, status } = Object(outcome)
  return (
    outcome === null ||
    [outcome, verified, valid, success].includes(false) ||
    (ok === false && !verified) ||
    !!error ||
    status === 'rejected'
  )
}

/** Checks what a caller's `verify` function gave back, so that one which verified nothing lets nothing in. */
export function checkOutcome<T>(outcome: T): T {
  if (saysNo(outcome)) fail('rejected', 'The verify function refused the message')
  checkArgument(
    isResult(outcome),
    'What a verify function returns',
    'the result of verifyRequest or verifyResponse',
  )
  return outcome
}
