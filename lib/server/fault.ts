// Tells a key that this server failed to load from a key that a peer got wrong.
import type { SignatureError, SignatureErrorCode } from '../errors.js'
import { UnsetKeyError } from '../keys/unset.js'
import { findRefusal } from '../verify/refusal.js'

/** What `importKey` and `importSecret` throw. */
const IMPORT_CODES: readonly SignatureErrorCode[] = [
  'invalid_key',
  'algorithm_mismatch',
  'unsupported_algorithm',
]

export function isAboutOwnKey(error: SignatureError): boolean {
  const refusal = findRefusal(error)
  if (!refusal) {
    // No signature was being looked at, so a verify function failed while it loaded its key.
    return IMPORT_CODES.includes(error.code)
  }
  // A key that was found for a signature may be the peer's. A protocol has no `key`, and finds only such keys.
  return error instanceof UnsetKeyError && refusal.policy.key !== undefined
}
