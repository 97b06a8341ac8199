// Tells this server's own faults from those of a peer, where an error's code does not.
import { StillEncodedError } from '../digest/check.js'
import type { SignatureError } from '../errors.js'
import { KeyImportError, UnsetKeyError } from '../keys/import-error.js'
import { findRefusal } from '../verify/refusal.js'

/** Whether the server has failed to load a key of its own. */
export function isAboutOwnKey(error: SignatureError): boolean {
  const refusal = findRefusal(error)
  if (!refusal) {
    // No signature was being looked at, so a verify function failed while it loaded its key.
    return error instanceof KeyImportError
  }
  // A resolver with a parameter may have found nothing for a keyid that a stranger made up.
  const { key } = refusal.policy
  const ignoresSignature = typeof key === 'function' && key.length === 0
  return error instanceof UnsetKeyError && ignoresSignature
}

/** A resolver imported nothing, be that an unset variable or the key of an unknown keyid. A protocol has no `key`. */
export function mayBeAboutOwnKey(error: SignatureError): boolean {
  return error instanceof UnsetKeyError && findRefusal(error)?.policy.key !== undefined
}

/** The body is at hand, but the sender encoded it and covered only Unencoded-Digest. */
export function isAboutSendersEncoding(error: SignatureError): boolean {
  return error instanceof StillEncodedError && findRefusal(error)?.view.kind !== 'response'
}
