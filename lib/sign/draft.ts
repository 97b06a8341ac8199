import type { Bytes } from '../bytes.js'
import type { AddedFields, MessageView } from '../message/view.js'

/** A message that is being signed. */
export interface Draft<View extends MessageView = MessageView> {
  /** It shows `added` in place of the message's own fields. */
  readonly view: View
  readonly added: AddedFields
  /** The body, once it has been read. The signed copy is built from it. */
  body?: Bytes
}

export function answersHead(view: MessageView): boolean {
  return view.kind === 'response' && view.request?.method === 'HEAD'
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
