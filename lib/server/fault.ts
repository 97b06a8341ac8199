// Tells this server's own faults from those of a peer, where an error's code does not.
import type { SignatureError } from '../errors.js'
import { isImportFailure } from '../keys/import-failure.js'
import { UnsetKeyError } from '../keys/unset.js'
import type { KeySource } from '../verify/policy.js'
import { findRefusal } from '../verify/refusal.js'

/** The source of a function whose first parentheses are empty. */
const EMPTY_PARAMETER_LIST = /^[^(]*\(\s*\)/
/** The source of a function that can see arguments which it does not declare, as a bound one can. */
const HIDDEN_ARGUMENTS = /\barguments\b|\[native code\]/

/** How `digest/check.ts` refuses an encoded body of which only the unencoded form has a digest. */
const STILL_ENCODED = 'The body still has its Content-Encoding'

/** `length` alone would not do: it is also 0 for a wrapper with a rest parameter. */
function takesNoArguments(resolver: KeySource | undefined): boolean {
  if (typeof resolver !== 'function' || resolver.length > 0) {
    return false
  }
  const source = Function.prototype.toString.call(resolver)
  return EMPTY_PARAMETER_LIST.test(source) && !HIDDEN_ARGUMENTS.test(source)
}

/** Whether the server has certainly failed to load a key of its own. */
export function isAboutOwnKey(error: SignatureError): boolean {
  const refusal = findRefusal(error)
  if (!refusal) {
    // No signature was being looked at, so a verify function failed while it loaded its key.
    return isImportFailure(error)
  }
  // A resolver that is shown the signature may have found nothing for a keyid that a stranger made up.
  return error instanceof UnsetKeyError && takesNoArguments(refusal.policy.key)
}

/** A resolver imported nothing, be that an unset variable or the key of an unknown keyid. A protocol has no `key`. */
export function mayBeAboutOwnKey(error: SignatureError): boolean {
  return error instanceof UnsetKeyError && findRefusal(error)?.policy.key !== undefined
}

/** The body is at hand, but the sender encoded it and covered only Unencoded-Digest. */
export function isAboutSendersEncoding(error: SignatureError): boolean {
  const isStillEncoded = error.code === 'body_unavailable' && error.message.startsWith(STILL_ENCODED)
  return isStillEncoded && findRefusal(error)?.view.kind !== 'response'
}
