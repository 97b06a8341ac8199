// RFC 9421 section 7.2.8: a covered digest is made if the message lacks it, and checked if the message has it.
import type { Bytes } from '../bytes.js'
import { checkDigests } from '../digest/check.js'
import { isOfOtherCoding, mayBeDecoded } from '../digest/coding.js'
import { createDigestField, type DigestAlgorithm, isDigestAlgorithm } from '../digest/content-digest.js'
import { isContentDigest, isRepresentationDigest, listCoveredDigests } from '../digest/covered.js'
import { answersHead, seemsWhole } from '../digest/representation.js'
import { fail } from '../errors.js'
import { isFetch } from '../message/kinds.js'
import type { MessageView } from '../message/view.js'
import type { Component } from '../rfc9421/component.js'
import { sectionOf } from '../rfc9421/field-value.js'
import { onWorkerd } from '../runtime.js'
import { type Draft, sendsNoContent } from './draft.js'

/** What the signer does about a covered digest field. To `trust` it is to sign it as the caller wrote it. */
type Action = 'make' | 'check' | 'trust'

/** The digest fields that the signer can make. The old Digest is not one of them, and is signed as it stands. */
export function isSuppliedDigest(component: Component): boolean {
  return isContentDigest(component) || (isRepresentationDigest(component) && component.name !== 'digest')
}

/** Whether the body at hand is without the Content-Encoding that its message states. */
function isDecoded(view: MessageView): boolean {
  // `fetch` decoded a response that it fetched, and workerd encodes a body only as it sends it.
  const wasFetched = isFetch(view.message) && Boolean(view.message.url)
  return mayBeDecoded(view) && (wasFetched || onWorkerd())
}

/** Whether a digest field is of a whole representation, of which this message holds a part or nothing. */
export function isOfMoreThanContent(view: MessageView, field: string): boolean {
  return field !== 'content-digest' && !seemsWhole(view)
}

/** Whether the body at hand is the bytes that a digest field is of: all of them, and in the right coding. */
export function hasBytesOf(view: MessageView, field: string): boolean {
  if (isOfMoreThanContent(view, field)) {
    return false
  }
  return !isOfOtherCoding(view, field, { decoded: isDecoded(view) })
}

function failWithoutBytes(view: MessageView, field: string): never {
  if (isOfMoreThanContent(view, field)) {
    fail(
      'missing_component',
      `This message does not hold the whole representation: set its ${field === 'repr-digest' ? 'Repr' : 'Unencoded'}-Digest, or cover "${field}?"`,
    )
  }
  const other = isDecoded(view) ? 'unencoded-digest' : 'content-digest'
  fail(
    'body_unavailable',
    `Content-Encoding keeps the bytes for "${field}" out of reach: cover "${other}", or drop the coding`,
  )
}

function chooseAction(view: MessageView, component: Component, content: Bytes, replace: boolean): Action {
  const { name } = component
  const isHeader = !component.tr
  // A handler may give HEAD, or a 304, the Content-Digest of what a 200 would hold. That of no content replaces it.
  const isEmptyAnswer = sendsNoContent(view) && content.length === 0
  if (isHeader && name === 'content-digest' && isEmptyAnswer) {
    return 'make'
  }
  if (sectionOf(view, component)?.value(name) === undefined) {
    // A trailer cannot be added. Making the base refuses it as absent.
    if (!isHeader) {
      return 'trust'
    }
    return hasBytesOf(view, name) ? 'make' : failWithoutBytes(view, name)
  }
  // A caller may sign a Repr-Digest without handing over the body.
  const isBodyWithheld = name === 'repr-digest' && view.body.isAbsent
  if (answersHead(view) || isBodyWithheld || !hasBytesOf(view, name)) {
    return 'trust'
  }
  return isHeader && replace ? 'make' : 'check'
}

/** The hashes that the options choose, and each that a component of this field names with `;key`. */
function chooseHashes(
  field: string,
  components: readonly Component[],
  chosen: readonly DigestAlgorithm[],
): DigestAlgorithm[] {
  const named = components.filter(({ name }) => name === field).map(({ member }) => member)
  return [...new Set([...chosen, ...named.filter(isDigestAlgorithm)])]
}

export async function supplyDigests(
  { view, added }: Draft,
  covered: readonly Component[],
  content: Bytes,
  { hashes, replace }: { hashes: readonly DigestAlgorithm[]; replace: boolean },
): Promise<void> {
  const components = covered.filter(isSuppliedDigest)
  const byAction: Record<Action, Component[]> = { make: [], check: [], trust: [] }
  for (const component of components) {
    byAction[chooseAction(view, component, content, replace)].push(component)
  }
  for (const field of new Set(byAction.make.map(({ name }) => name))) {
    added[field] = await createDigestField(content, chooseHashes(field, components, hashes))
  }
  // The signer knows the body's coding, so no doubt is left.
  const stated = listCoveredDigests(view, byAction.check).map((digest) => ({ ...digest, doubt: undefined }))
  await checkDigests(view.body, stated)
}
