// What `allowUnsigned` takes for a request with no signature.
import type { SignatureError } from '../errors.js'

/** Finds a header's value by its lower-case name. */
export type HeaderLookup = (name: string) => unknown

/** The fields of RFC 9421, which cavage and HyperBEAM use too, and that of X-Signature. */
const SIGNATURE_FIELDS = ['signature', 'signature-input', 'x-signature']

/** The other place of a cavage signature. */
const SIGNATURE_SCHEME = /^signature(\s|$)/i

/** Whether a request has any part of a signature, in any of the formats that have fields of their own. */
export function showsSignature(findHeader: HeaderLookup): boolean {
  if (SIGNATURE_FIELDS.some((name) => typeof findHeader(name) === 'string')) {
    return true
  }
  const authorization = findHeader('authorization')
  return typeof authorization === 'string' && SIGNATURE_SCHEME.test(authorization)
}

/** The code alone does not tell: half a signature, or one of another label, tag or format, gets it too. */
export function isUnsigned(error: SignatureError, findHeader: HeaderLookup): boolean {
  return error.code === 'missing_signature' && !showsSignature(findHeader)
}
