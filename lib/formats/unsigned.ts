// What `allowUnsigned` takes for a request with no signature.

/** Finds a header's value by its lower-case name. */
interface HeaderFinder {
  findHeader(name: string): string | undefined
}

/** The fields of RFC 9421, which cavage and HyperBEAM use too, and that of X-Signature. */
const SIGNATURE_FIELDS = ['signature', 'signature-input', 'x-signature']

/** The other place of a cavage signature. */
const SIGNATURE_SCHEME = /^signature(\s|$)/i

/** Whether a request has any part of a signature, in any of the formats that have fields of their own. */
export function showsSignature(request: HeaderFinder): boolean {
  return (
    SIGNATURE_FIELDS.some((name) => request.findHeader(name) !== undefined) ||
    SIGNATURE_SCHEME.test(request.findHeader('authorization') ?? '')
  )
}
