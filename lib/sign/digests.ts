// RFC 9421 section 7.2.8: a covered digest is made if the message lacks it, and checked if the message has it.
import type { Bytes } from '../bytes.js'
import { checkDigests } from '../digest/check.js'
import { isOfOtherCoding, mayBeDecoded } from '../digest/coding.js'
import { createDigestField, type DigestAlgorithm, isDigestAlgorithm } from '../digest/content-digest.js'
import { isContentDigest, listCoveredDigests } from '../digest/covered.js'
import { seemsWhole } from '../digest/representation.js'
import { fail } from '../errors.js'
import { isFetch } from '../message/kinds.js'
import type { MessageView } from '../message/view.js'
import type { Component } from '../rfc9421/component.js'
import { sectionOf } from '../rfc9421/field-value.js'
import { onWorkerd } from '../runtime.js'
import { type Draft, sendsNoContent } from './draft.js'

export function isReprDigest({ name, req }: Component): boolean {
  return name === 'repr-digest' && !req
}

/** Whether the body at hand is without the Content-Encoding that its message states. */
function isDecoded(view: MessageView): boolean {
  // `fetch` decoded a response that it fetched, and workerd encodes a body only as it sends it.
  const wasFetched = isFetch(view.message) && Boolean(view.message.url)
  return mayBeDecoded(view) && (wasFetched || onWorkerd())
}

function isOutOfReach(view: MessageView, field: string): boolean {
  return isOfOtherCoding(view, field, { decoded: isDecoded(view) })
}

/** Whether the body at hand is the one that a Repr-Digest is of. */
export function hasRepresentation(view: MessageView): boolean {
  return seemsWhole(view) && !isOutOfReach(view, 'repr-digest')
}

function checkCanBeMade(view: MessageView, field: string): void {
  if (field === 'repr-digest' && !seemsWhole(view)) {
    fail(
      'missing_component',
      'This message does not hold the whole representation: set its Repr-Digest, or cover "repr-digest?"',
    )
  }
  if (isOutOfReach(view, field)) {
    const other = isDecoded(view) ? 'unencoded-digest' : 'content-digest'
    fail(
      'body_unavailable',
      `Content-Encoding keeps the bytes for "${field}" out of reach: cover "${other}", or drop the coding`,
    )
  }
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

/** A stated digest of bytes that are not at hand is taken on the caller's word. */
function canBeChecked(view: MessageView, component: Component): boolean {
  if (isReprDigest(component)) {
    return hasRepresentation(view) && !view.body.isAbsent
  }
  return !sendsNoContent(view) && !isOutOfReach(view, component.name)
}

/** A handler may give HEAD, or a 304, the Content-Digest of what a 200 would hold. This content is empty. */
function isOfEmptyContent(view: MessageView, field: string): boolean {
  return field === 'content-digest' && sendsNoContent(view)
}

function isToBeMade(view: MessageView, component: Component, replace: boolean): boolean {
  // Only a header can be added.
  if (component.tr) {
    return false
  }
  if (view.field(component.name) === undefined || isOfEmptyContent(view, component.name)) {
    return true
  }
  return replace && canBeChecked(view, component)
}

async function checkStatedDigests(view: MessageView, stated: readonly Component[]): Promise<void> {
  // The signer knows the body's coding, so no doubt is left.
  const digests = listCoveredDigests(view, stated).map((digest) => ({ ...digest, doubt: undefined }))
  await checkDigests(view.body, digests)
}

export async function supplyDigests(
  { view, added }: Draft,
  covered: readonly Component[],
  content: Bytes,
  { hashes, replace }: { hashes: readonly DigestAlgorithm[]; replace: boolean },
): Promise<void> {
  const components = covered.filter((component) => isContentDigest(component) || isReprDigest(component))
  const toMake = components.filter((component) => isToBeMade(view, component, replace))
  const toCheck = components
    .filter((component) => !toMake.includes(component) && canBeChecked(view, component))
    .filter((component) => sectionOf(view, component)?.value(component.name) !== undefined)

  for (const field of new Set(toMake.map(({ name }) => name))) {
    if (!isOfEmptyContent(view, field)) {
      checkCanBeMade(view, field)
    }
    added[field] = await createDigestField(content, chooseHashes(field, components, hashes))
  }
  await checkStatedDigests(view, toCheck)
}
