// RFC 9421 section 7.2.8: a covered digest is made if the message lacks it, and checked if the message has it.
import type { Bytes } from '../bytes.js'
import { checkDigests } from '../digest/check.js'
import { isOfOtherCoding, mayBeDecoded } from '../digest/coding.js'
import { createDigestField, type DigestAlgorithm, isDigestAlgorithm } from '../digest/content-digest.js'
import { listCoveredDigests } from '../digest/covered.js'
import { fail } from '../errors.js'
import { isFetch } from '../message/kinds.js'
import type { MessageView } from '../message/view.js'
import type { Component } from '../rfc9421/component.js'
import { sectionOf } from '../rfc9421/field-value.js'
import { onWorkerd } from '../runtime.js'
import { answersHead, type Draft } from './draft.js'

/** Whether the body at hand is without the Content-Encoding that its message states. */
function isDecoded(view: MessageView): boolean {
  // `fetch` decoded a response that it fetched, and workerd encodes a body only as it sends it.
  const wasFetched = isFetch(view.message) && Boolean(view.message.url)
  return mayBeDecoded(view) && (wasFetched || onWorkerd())
}

function isOutOfReach(view: MessageView, field: string): boolean {
  return isOfOtherCoding(view, field, { decoded: isDecoded(view) })
}

function checkWithinReach(view: MessageView, field: string): void {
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

async function checkStatedDigests(view: MessageView, stated: readonly Component[]): Promise<void> {
  // A digest of bytes that are not at hand is taken on the caller's word.
  if (answersHead(view)) {
    return
  }
  const digests = listCoveredDigests(view, stated).filter(({ field }) => !isOutOfReach(view, field))
  // The signer knows the body's coding, so no doubt is left about the others.
  await checkDigests(
    view.body,
    digests.map((digest) => ({ ...digest, doubt: undefined })),
  )
}

/** `components` are the covered digest fields. */
export async function supplyDigests(
  { view, added }: Draft,
  components: readonly Component[],
  content: Bytes,
  hashes: readonly DigestAlgorithm[],
): Promise<void> {
  const stated = components.filter(
    (component) => sectionOf(view, component)?.value(component.name) !== undefined,
  )
  // Only a header can be added.
  const fields = new Set(components.filter(({ tr }) => !tr).map(({ name }) => name))
  for (const field of fields) {
    // A handler may answer HEAD with the Content-Digest of what GET would send, but this content is empty.
    const isOfEmptyContent = field === 'content-digest' && answersHead(view)
    if (!isOfEmptyContent) {
      if (view.field(field) !== undefined) {
        continue
      }
      checkWithinReach(view, field)
    }
    added[field] = await createDigestField(content, chooseHashes(field, components, hashes))
  }
  await checkStatedDigests(view, stated)
}
