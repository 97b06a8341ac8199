// The one way in for a message that a person saved or pasted.
import { toLatin1 } from '../bytes.js'
import { parseRawHttp } from './raw-http.js'
import { toUtf8, undoLayout } from './text.js'
import type { MessageOptions, SavedMessage } from './types.js'

/** @throws {UnreadableError} If the bytes hold no message. */
export function parseMessage(bytes: Uint8Array, options: MessageOptions = {}): Promise<SavedMessage> {
  return parseRawHttp(undoLayout(toLatin1(toUtf8(bytes))), options)
}
