// RFC 9421 section 7.2.8: a signature covers the body only through a digest that is checked.
import { hashBytes } from '../algorithms/hash.js'
import { type Bytes, equalBytes } from '../bytes.js'
import { fail } from '../errors.js'
import { isEncoded, readBody } from '../message/body.js'
import { isFetch, type MessageView } from '../message/view.js'
import type { Component } from '../rfc9421/component.js'
import { isDigestAlgorithm } from './content-digest.js'

/** One hash of the body that a signature vouches for. */
export interface DigestClaim {
  /** The field that states it. */
  readonly field: string
  readonly algorithm: string
  readonly digest: Uint8Array
  /** It may be over another coding of the body than the bytes at hand, so a mismatch proves nothing. */
  readonly otherCoding: boolean
}

/** Whether a component stands for this message's own body. */
export const isBodyDigest = ({ name, req }: Component): boolean =>
  !req && (name === 'content-digest' || name === 'unencoded-digest')

/** `fetch` decodes a response's body, but keeps the fields that describe the encoded one. */
export const mayBeDecoded = (view: MessageView): boolean =>
  !view.target && isFetch(view.message) && isEncoded(view)

/** The covered `sha-256` and `sha-512` members. Others are not signed, or not to be trusted. */
export function readClaims(view: MessageView, components: readonly Component[]): DigestClaim[] {
  const claims: DigestClaim[] = []
  let covered = false
  for (const component of components) {
    if (!isBodyDigest(component)) continue
    covered = true
    const { name: field, member, tr } = component
    const otherCoding =
      field === 'content-digest' ? mayBeDecoded(view) : isEncoded(view) && !mayBeDecoded(view)
    for (const [algorithm, [digest]] of view.dictionary(field, tr)) {
      if (!isDigestAlgorithm(algorithm) || (member ?? algorithm) !== algorithm) continue
      if (!(digest instanceof Uint8Array))
        fail('digest_mismatch', `${algorithm} in "${field}" is not a byte sequence`)
      claims.push({ field, algorithm, digest, otherCoding })
    }
  }
  if (covered && !claims.length) fail('unsupported_algorithm', 'The covered digest has no sha-256 or sha-512')
  return claims
}

/** Passes only if some claim holds and none is disproved. `digests` are the body's, by algorithm. */
export function settleClaims(claims: readonly DigestClaim[], digests: ReadonlyMap<string, Uint8Array>): void {
  const failed = claims.filter(
    ({ algorithm, digest }) => !equalBytes(digest, digests.get(algorithm) as Uint8Array),
  )
  // One member that holds shows that the coding is right for its whole field.
  const holds = (field: string) => claims.some((claim) => claim.field === field && !failed.includes(claim))
  const disproved = failed.find(({ field, otherCoding }) => !otherCoding || holds(field))
  if (disproved)
    fail('digest_mismatch', `The body does not match ${disproved.algorithm} in "${disproved.field}"`)
  if (failed.length === claims.length) {
    fail(
      'body_unavailable',
      claims[0]?.field === 'content-digest'
        ? 'fetch undid the Content-Encoding, so the digest cannot be checked: send Accept-Encoding: identity, or cover Unencoded-Digest'
        : 'The body still has its Content-Encoding: cover Content-Digest',
    )
  }
}

export async function checkClaims(view: MessageView, claims: readonly DigestClaim[]): Promise<void> {
  const body: Bytes = await readBody(view)
  const digests = new Map<string, Uint8Array>()
  for (const { algorithm } of claims)
    digests.set(algorithm, await view.once(algorithm, () => hashBytes(algorithm, body)))
  settleClaims(claims, digests)
}
