// RFC 9421 section 7.2.8: a signature covers the body only through a digest. This file finds those digests.
import { fail } from '../errors.js'
import type { MessageView } from '../message/view.js'
import type { Component } from '../rfc9421/component.js'
import { sectionOf } from '../rfc9421/field-value.js'
import { isOfOtherCoding, mayBeDecoded } from './coding.js'
import { isDigestAlgorithm } from './content-digest.js'

/** One hash of the body that a signature vouches for. */
export interface CoveredDigest {
  /** The field that states it. */
  readonly field: string
  readonly algorithm: string
  readonly digest: Uint8Array
  /** Why it may be of other bytes than those at hand, if it may. A mismatch then proves nothing. */
  readonly doubt?: 'coding'
}

/** Whether a component stands for this message's own content. */
export function isContentDigest({ name, req }: Component): boolean {
  return !req && (name === 'content-digest' || name === 'unencoded-digest')
}

/** The `sha-256` and `sha-512` members that a component covers. Others are not signed, or not to be trusted. */
function listMembers(view: MessageView, component: Component): CoveredDigest[] {
  const { name: field, member } = component
  const doubt = isOfOtherCoding(view, field, { decoded: mayBeDecoded(view) }) ? 'coding' : undefined
  const digests: CoveredDigest[] = []
  for (const [algorithm, [digest]] of sectionOf(view, component)?.structured(field)?.dictionary() ?? []) {
    const isCovered = member === undefined || member === algorithm
    if (!isCovered || !isDigestAlgorithm(algorithm)) {
      continue
    }
    if (!(digest instanceof Uint8Array)) {
      fail('digest_mismatch', `${algorithm} in "${field}" is not a byte sequence`)
    }
    digests.push({ field, algorithm, digest, doubt })
  }
  return digests
}

/** The hashes of the body that a signature over these components vouches for. */
export function listCoveredDigests(view: MessageView, components: readonly Component[]): CoveredDigest[] {
  const fields = components.filter(isContentDigest)
  const digests = fields.flatMap((component) => listMembers(view, component))
  if (fields.length > 0 && digests.length === 0) {
    fail('unsupported_algorithm', 'The covered digest has no sha-256 or sha-512')
  }
  return digests
}
