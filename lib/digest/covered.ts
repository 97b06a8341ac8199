// RFC 9421 section 7.2.8: a signature covers the body only through a digest. This file finds those digests.

import { fail } from '../errors.js'
import type { MessageView } from '../message/view.js'
import type { Component } from '../rfc9421/component.js'
import { sectionOf } from '../rfc9421/field-value.js'
import { isOfOtherCoding, mayBeDecoded } from './coding.js'
import { DIGEST_ALGORITHMS, isDigestAlgorithm } from './content-digest.js'
import { decodeLegacyMember, parseLegacyDigest } from './legacy.js'
import { isProvenNotWhole, seemsWhole } from './representation.js'

/** One hash of the body that a signature vouches for. */
export interface CoveredDigest {
  /** The field that states it. */
  readonly field: string
  readonly algorithm: string
  readonly digest: Uint8Array
  /**
   * Why it may be of other bytes than those at hand, if it may: they have another content coding, or
   * may be only a part. A mismatch then proves nothing, so another digest has to match.
   */
  readonly doubt?: 'coding' | 'part'
}

type Hash = Pick<CoveredDigest, 'algorithm' | 'digest'>

/** Content-Digest: the one field that is always compared with this message's content. */
export function isContentDigest({ name, req }: Component): boolean {
  return !req && name === 'content-digest'
}

/** The fields that are compared with the content only if it is the whole representation. */
export function isRepresentationDigest({ name, req }: Component): boolean {
  return !req && (name === 'repr-digest' || name === 'unencoded-digest' || name === 'digest')
}

/** The fields for which `?` means "if there is a body", and not "if the message has the field". */
export function isDigestOfAnyBody({ name, req }: Component): boolean {
  return !req && (name === 'content-digest' || name === 'unencoded-digest')
}

/** Of these covered components, the digest fields that are about the body at hand. */
export function listDigestFields(view: MessageView, covered: readonly Component[]): Component[] {
  const hasWhole = covered.some(isRepresentationDigest) && !isProvenNotWhole(view, covered)
  return covered.filter(
    (component) => isContentDigest(component) || (hasWhole && isRepresentationDigest(component)),
  )
}

/** The `sha-256` and `sha-512` members, or the one that `;key` names. RFC 9530 deprecates every other hash. */
function listHashes(view: MessageView, component: Component): Hash[] {
  const { name, member } = component
  const dictionary = sectionOf(view, component)?.structured(name)?.dictionary()
  const hashes: Hash[] = []
  for (const algorithm of DIGEST_ALGORITHMS) {
    const [digest] = dictionary?.get(algorithm) ?? []
    const isCovered = member === undefined || member === algorithm
    if (!isCovered || digest === undefined) {
      continue
    }
    if (!(digest instanceof Uint8Array)) {
      fail('digest_mismatch', `${algorithm} in "${name}" is not a byte sequence`)
    }
    hashes.push({ algorithm, digest })
  }
  return hashes
}

/** The same for the old Digest field. */
function listLegacyHashes(view: MessageView, component: Component): Hash[] {
  // With `;sf` or `;key`, the text that is signed differs from the text that is parsed here.
  if (component.sf || component.member !== undefined) {
    return []
  }
  return parseLegacyDigest(sectionOf(view, component)?.value(component.name) ?? '')
    .filter(({ algorithm }) => isDigestAlgorithm(algorithm))
    .map(({ algorithm, value }) => {
      // Some senders write RFC 9530's colons in this field too.
      return { algorithm, digest: decodeLegacyMember({ algorithm, value: value.replaceAll(':', '') }) }
    })
}

function findDoubt(view: MessageView, component: Component): CoveredDigest['doubt'] {
  if (isOfOtherCoding(view, component.name, { decoded: mayBeDecoded(view) })) {
    return 'coding'
  }
  return isRepresentationDigest(component) && !seemsWhole(view) ? 'part' : undefined
}

/** The hashes of the body that a signature over these components vouches for. */
export function listCoveredDigests(view: MessageView, covered: readonly Component[]): CoveredDigest[] {
  const fields = listDigestFields(view, covered)
  const digests: CoveredDigest[] = []
  for (const component of fields) {
    const doubt = findDoubt(view, component)
    const hashes =
      component.name === 'digest' ? listLegacyHashes(view, component) : listHashes(view, component)
    for (const { algorithm, digest } of hashes) {
      digests.push({ field: component.name, algorithm, digest, doubt })
    }
  }
  if (fields.length > 0 && digests.length === 0) {
    fail('unsupported_algorithm', 'The covered digest has no sha-256 or sha-512')
  }
  return digests
}
