// Tells the kinds of message apart. It goes by shape, since frameworks and polyfills bring their own classes.
import { checkArgument, isObject } from '../options.js'
import type { Message, RequestMessage } from './types.js'

export type MessageKind = 'request' | 'response'

/** Whether a value is a Fetch `Request` or `Response`, and not a plain message. */
export function isFetch(value: unknown): value is Request | Response {
  return isObject(value) && 'clone' in value && typeof value.clone === 'function'
}

export function isRequest(message: Message): message is RequestMessage {
  return 'method' in message && typeof message.method === 'string'
}

export function isFetchRequest(value: unknown): value is Request {
  return isFetch(value) && isRequest(value)
}

export function isFetchResponse(value: unknown): value is Response {
  return isFetch(value) && !isRequest(value)
}

/** Throws a `TypeError` unless the message is of this kind. Without one, either will do. */
export function checkKind(message: Message, kind?: MessageKind): void {
  checkArgument(isObject(message), 'The message', 'an object')
  const expected = `a ${kind ?? 'request or response'}`
  if (isRequest(message)) {
    checkArgument(kind !== 'response', 'The message', expected)
  } else {
    checkArgument(kind !== 'request' && 'status' in message, 'The message', expected)
  }
}

export function takesNoBody(method: string): boolean {
  return method === 'GET' || method === 'HEAD'
}
