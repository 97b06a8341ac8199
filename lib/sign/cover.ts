// Settles what a signature covers, and supplies the covered fields that the message lacks.

import type { Bytes } from '../bytes.js'
import { isDigestAlgorithm, writeDigest } from '../digest/content-digest.js'
import { checkClaims, isBodyDigest, mayBeDecoded, readClaims } from '../digest/covered.js'
import { fail } from '../errors.js'
import { isEncoded, lacksBody, readBody } from '../message/body.js'
import { isFetch, type MessageView } from '../message/view.js'
import type { Component, Wanted } from '../rfc9421/component.js'
import { hasComponent } from '../rfc9421/signature-base.js'
import { onWorkerd } from '../runtime.js'
import type { SignPolicy } from './options.js'

/** A message being signed. */
export interface Draft {
  /** Shows `added` in place of the message's own fields. */
  readonly view: MessageView
  readonly added: Record<string, string>
  /** The body, once it has been read. */
  body?: Bytes
}

const isOwnLength = ({ name, req, tr }: Component): boolean => name === 'content-length' && !req && !tr

/** Reads the body that will be sent. Whatever a handler returns, the answer to HEAD has none. */
export async function readContent(draft: Draft): Promise<Bytes> {
  if (draft.view.request?.method === 'HEAD') return new Uint8Array()
  draft.body ??= await readBody(draft.view)
  return draft.body
}

/** False if the length is not sent. */
function supplyLength({ view, added }: Draft, size: number): boolean {
  const stated = view.field('content-length')
  const sentByFetch = view.target && isFetch(view.message)
  if (stated !== undefined && !sentByFetch) return true
  // With no body, only POST and PUT carry a length on every runtime.
  if (
    view.target
      ? !size && view.method !== 'POST' && view.method !== 'PUT'
      : view.request?.method === 'HEAD' || view.status === 204 || view.status === 304
  ) {
    return false
  }
  added['content-length'] = `${size}`
  return true
}

async function supplyDigests(
  draft: Draft,
  components: Component[],
  body: Bytes,
  { digest }: SignPolicy,
): Promise<void> {
  const { view, added } = draft
  const answersHead = view.request?.method === 'HEAD'
  const stated = components.filter(({ name, tr }) => view.field(name, tr) !== undefined)
  // A fetched body was decoded, and workerd encodes a body only as it sends it.
  const decoded = mayBeDecoded(view) && (onWorkerd() || !!(view.message as Response).url)
  for (const { name, tr } of components) {
    // A handler may answer HEAD with the digest of what GET would send, but this content is empty.
    const replaced = answersHead && name === 'content-digest'
    if (tr || (!replaced && view.field(name) !== undefined)) continue
    if (!replaced && isEncoded(view) && decoded === (name === 'content-digest')) {
      const other = decoded ? 'unencoded-digest' : 'content-digest'
      fail(
        'body_unavailable',
        `Content-Encoding keeps the bytes for "${name}" out of reach: cover "${other}", or drop the coding`,
      )
    }
    const members = components
      .filter((other) => other.name === name)
      .map(({ member }) => member)
      .filter(isDigestAlgorithm)
    added[name] = await writeDigest(body, [...new Set([...(digest || []), ...members])])
  }
  // The answer to HEAD is not the body at hand. A digest of another coding is the caller's word.
  const claims = answersHead ? [] : readClaims(view, stated)
  const checkable = claims.filter(({ field }) => !isEncoded(view) || decoded !== (field === 'content-digest'))
  if (checkable.length)
    await checkClaims(
      view,
      checkable.map((claim) => ({ ...claim, otherCoding: false })),
    )
}

/** Whether the components can be chosen only with the body at hand. */
export function needsBody({ view }: Draft, wanted: readonly Wanted[], { digest }: SignPolicy): boolean {
  const empty = lacksBody(view)
  return wanted.some(({ component, optional }) =>
    isBodyDigest(component)
      ? digest && !(optional && empty)
      : isOwnLength(component) &&
        !empty &&
        (view.field('content-length') === undefined || (digest && isFetch(view.message))),
  )
}

/** With `digest: false` the body is not read, and must not go unsigned for want of its field. */
const mayHaveContent = (
  view: MessageView,
  component: Component,
  { digest }: SignPolicy,
  body?: Bytes,
): boolean => (digest ? !!body?.length : !lacksBody(view) || hasComponent(view, component))

/** The components to sign: all that are wanted, less the optional ones that this message does not have. */
export function choose(
  draft: Draft,
  wanted: readonly Wanted[],
  policy: SignPolicy,
  body?: Bytes,
): Component[] {
  const { view } = draft
  const chosen: Component[] = []
  for (const { component, optional } of wanted) {
    let present = true
    if (isOwnLength(component) && (body || lacksBody(view))) {
      present = supplyLength(draft, body?.length ?? 0)
      if (!present && !optional) {
        fail(
          'missing_component',
          'This message has no body, so Content-Length may not be sent: cover "content-length?"',
        )
      }
    } else if (optional)
      present = isBodyDigest(component)
        ? mayHaveContent(view, component, policy, body)
        : hasComponent(view, component)
    if (present) chosen.push(component)
  }
  return chosen
}

/** `choose`, for a signature that needs the body. A covered digest is made if absent and checked if present. */
export async function chooseWithBody(
  draft: Draft,
  wanted: readonly Wanted[],
  policy: SignPolicy,
): Promise<Component[]> {
  const body = await readContent(draft)
  const chosen = choose(draft, wanted, policy, body)
  if (policy.digest) await supplyDigests(draft, chosen.filter(isBodyDigest), body, policy)
  return chosen
}
