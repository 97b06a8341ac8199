// What was committed to, and where each of its keys travels: in a header, as a link, or in the body.
import { toBytes, utf8 } from '../../bytes.js'
import { percentEncode } from '../../encodings.js'
import { eachLine } from '../../message/fields.js'
import type { Fields, Message } from '../../message/types.js'
import { checkArgument, isObject } from '../../options.js'

/** What was committed to: an AO-Core message by its keys, or the HTTP message or headers that carry it. */
export type CommittedMessage = Readonly<Record<string, unknown>> | Message | Fields

/** A message's values by key. */
export interface Contents {
  readonly values: ReadonlyMap<string, unknown>
  /** The values are HTTP headers already, and whatever is not among them is in the body. */
  readonly isEncoded: boolean
}

/** The header that names the key whose value is the body, where that key is not `body`. */
export const BODY_KEY = 'ao-body-key'
/** What ends the name of a key whose value is another message's id. */
export const LINK_SUFFIX = '+link'

/** HyperBEAM moves a value of more bytes than this into the body. */
const LONGEST_HEADER_VALUE = 4096
const ESCAPED_IN_NAME = /[^a-z\d._/?&-]/g

function isHttpMessage(message: object): message is Message {
  const hasHeaders = 'headers' in message && isObject(message.headers)
  return hasHeaders && ('url' in message || 'status' in message)
}

/** A record of headers is not told apart here: it is taken by its keys, as an AO-Core message is. */
function isHeaderList(message: object): message is Fields {
  return Symbol.iterator in message
}

function toHeaderContents(headers: Fields): Contents {
  const values = new Map<string, string>()
  eachLine(headers, (name, value) => values.set(name.toLowerCase(), value))
  return { values, isEncoded: true }
}

export function toContents(message: CommittedMessage = {}): Contents {
  checkArgument(isObject(message), 'message', 'an object')
  if (isHttpMessage(message)) {
    return toHeaderContents(message.headers)
  }
  if (isHeaderList(message)) {
    return toHeaderContents(message)
  }
  const values = new Map(Object.entries(message))
  return { values, isEncoded: values.has('content-digest') }
}

export function escapeKey(key: string): string {
  return percentEncode(utf8(key), ESCAPED_IN_NAME, 'lower')
}

export function withoutLinkSuffix(key: string): string {
  return key.endsWith(LINK_SUFFIX) ? key.slice(0, -LINK_SUFFIX.length) : key
}

export function isMultipartType(contentType: unknown): boolean {
  return typeof contentType === 'string' && contentType.startsWith('multipart/')
}

function hasKey({ values }: Contents, key: string, suffix = ''): boolean {
  return values.has(key + suffix) || values.has(escapeKey(key) + suffix)
}

export function isLinked(contents: Contents, key: string): boolean {
  return key.endsWith(LINK_SUFFIX) || (!hasKey(contents, key) && hasKey(contents, key, LINK_SUFFIX))
}

/** Whether a key's value is a message of its own. */
export function isNested({ values }: Contents, key: string): boolean {
  const value = values.get(key)
  return isObject(value) && !toBytes(value)
}

export function hasMultipartType({ values }: Contents): boolean {
  return isMultipartType(values.get('content-type'))
}

/** The key whose value is sent as the body itself, and not as a part with a name. */
export function chooseInlineKey(contents: Contents, committed: readonly string[]): string {
  const named = contents.values.get(BODY_KEY)
  if (named !== undefined && named !== null) {
    return `${named}`
  }
  const dataIsBody = !contents.isEncoded && hasKey(contents, 'data') && !committed.includes('body')
  return dataIsBody ? 'data' : 'body'
}

export function travelsInBody(contents: Contents, key: string, inlineKey: string): boolean {
  if (isLinked(contents, key)) {
    return false
  }
  if (key === 'body' || key === inlineKey || isNested(contents, key)) {
    return true
  }
  // A committed key that is no header can only be one of the parts.
  if (!hasKey(contents, key)) {
    return hasMultipartType(contents)
  }
  const size = toBytes(contents.values.get(key))?.length ?? 0
  return !contents.isEncoded && size > LONGEST_HEADER_VALUE
}
