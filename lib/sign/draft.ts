import type { Bytes } from '../bytes.js'
import { answersHead } from '../digest/representation.js'
import type { AddedFields, MessageView } from '../message/view.js'

/** A message that is being signed. */
export interface Draft<View extends MessageView = MessageView> {
  /** It shows `added` in place of the message's own fields. */
  readonly view: View
  readonly added: AddedFields
  /**
   * Set-Cookie as it is to be sent, which only signed values change. Its lines cannot be joined (RFC 9110
   * section 5.3), so it is not in `added`, and the view does not show it.
   */
  setCookie?: readonly string[]
  /** The body, once it is at hand. The signed copy is built from it. */
  body?: Bytes
}

/** All the fields that the signed message gets. */
export function fieldsToSet({ added, setCookie }: Draft): Record<string, string | readonly string[]> {
  return setCookie ? { ...added, 'set-cookie': setCookie } : added
}

/** No Content and Not Modified. */
const STATUSES_WITHOUT_CONTENT = [204, 304]

/** RFC 9110 section 6.4.1: these responses are sent without content. */
export function sendsNoContent(view: MessageView): boolean {
  return answersHead(view) || (view.kind === 'response' && STATUSES_WITHOUT_CONTENT.includes(view.status))
}

/** Reads the content that will be sent. Whatever a handler returns, the answer to HEAD has none. */
export async function readContent(draft: Draft): Promise<Bytes> {
  if (answersHead(draft.view)) {
    return new Uint8Array()
  }
  draft.body ??= await draft.view.body.read()
  return draft.body
}

/** Adds a member to a Dictionary field, after those that the message has. */
export function appendMember({ view, added }: Draft, name: string, member: string): void {
  const earlier = view.field(name)
  added[name] = earlier ? `${earlier}, ${member}` : member
}
