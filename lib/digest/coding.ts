// A digest is of the body either with or without its Content-Encoding, and only one of the two is at hand.
import { isFetch } from '../message/kinds.js'
import type { MessageView } from '../message/view.js'

/** Whether the message states a content coding (RFC 9110 section 8.4). */
export function isEncoded(view: MessageView): boolean {
  const coding = view.field('content-encoding')?.toLowerCase() ?? ''
  return coding !== '' && coding !== 'identity'
}

/** `fetch` decodes a response's body, but keeps the fields that describe the encoded one. */
export function mayBeDecoded(view: MessageView): boolean {
  return view.kind === 'response' && isFetch(view.message) && isEncoded(view)
}

/** Whether a digest field is of another coding than the body at hand, which is or is not `decoded`. */
export function isOfOtherCoding(
  view: MessageView,
  field: string,
  { decoded }: { decoded: boolean },
): boolean {
  if (field === 'unencoded-digest') {
    return isEncoded(view) && !decoded
  }
  return decoded
}
