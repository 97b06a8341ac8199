// RFC 9530 section 3: Repr-Digest, like Unencoded-Digest and the old Digest, is of the whole representation.
// A message may hold all of that, a part of it, or none.
import type { MessageView } from '../message/view.js'
import type { Component } from '../rfc9421/component.js'

/** No Content, Partial Content and Not Modified. RFC 9530 appendix B.5 shows a 204 with a Repr-Digest. */
const STATUSES_WITHOUT_WHOLE = [204, 206, 304]

export function answersHead(view: MessageView): boolean {
  return view.kind === 'response' && view.request?.method === 'HEAD'
}

function hasStatusWithoutWhole(view: MessageView): boolean {
  return view.kind === 'response' && STATUSES_WITHOUT_WHOLE.includes(view.status)
}

/** Whether the content is the whole representation, by all that the message says of itself. */
export function seemsWhole(view: MessageView): boolean {
  return !answersHead(view) && !hasStatusWithoutWhole(view) && view.field('content-range') === undefined
}

/**
 * Whether the content is not the whole representation, by what an attacker cannot have changed.
 * Otherwise adding a Content-Range, or changing the status, would turn the digest's check off.
 */
export function isProvenNotWhole(view: MessageView, covered: readonly Component[]): boolean {
  const covers = (name: string) => covered.some((one) => one.name === name && !one.req && !one.tr)
  // The verifier sent the request itself, so its method needs no signature.
  if (answersHead(view)) {
    return true
  }
  return covers('content-range') || (covers('@status') && hasStatusWithoutWhole(view))
}
