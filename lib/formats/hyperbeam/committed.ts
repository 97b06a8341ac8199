// From the keys of an AO-Core message to the header names that are covered, and back.
import { type Bytes, toBytes, toLatin1, utf8 } from '../../bytes.js'
import { fail } from '../../errors.js'
import { UNLIMITED } from '../../limits.js'
import { eachLine } from '../../message/fields.js'
import { type FieldSection, toSection } from '../../message/section.js'
import type { Fields, Message } from '../../message/types.js'
import { checkArgument, checkOptions, isObject } from '../../options.js'
import { bareName } from './base.js'

/** What was committed to: an AO-Core message by its keys, or the HTTP message or headers that carry it. */
export type CommittedMessage = Readonly<Record<string, unknown>> | Message | Fields

/** Options for reading committed keys. */
export interface BodyKeysOptions {
  /** The keys that travel in the body: the part names of a multipart one. Default `['body']`. */
  bodyKeys?: readonly string[]
}

export const BODY_KEY = 'ao-body-key'
const LINK = /\+link$/
const LONGEST_HEADER = 4096

const encode = (key: string): string =>
  toLatin1(utf8(key)).replace(
    /[^a-z\d._/?&-]/g,
    (byte) => `%${byte.charCodeAt(0).toString(16).padStart(2, '0')}`,
  )

function decode(name: string): string {
  try {
    return decodeURIComponent(name)
  } catch (cause) {
    fail('invalid_component', 'A covered name is not percent-encoded UTF-8', cause)
  }
}

const isMultipart = (type: unknown): boolean => typeof type === 'string' && type.startsWith('multipart/')

/** A message's values by key. If it is `encoded`, they are headers, and whatever is not among them is in the body. */
export interface Contents {
  readonly values: ReadonlyMap<string, unknown>
  readonly encoded: boolean
}

export function readContents(message: CommittedMessage = {}): Contents {
  checkArgument(isObject(message), 'message', 'an object')
  const { headers } = message as Message
  const isHttp = isObject(headers) && ('url' in message || 'status' in message)
  if (!isHttp && !(Symbol.iterator in message)) {
    const values = new Map(Object.entries(message))
    return { values, encoded: values.has('content-digest') }
  }
  const values = new Map<string, string>()
  eachLine(isHttp ? headers : (message as Fields), (name, value) => values.set(name.toLowerCase(), value))
  return { values, encoded: true }
}

/** The covered names, and what travels as the body if that is one key's value. */
export function toComponents(
  committed: readonly string[],
  { values, encoded }: Contents,
): { names: string[]; bodyKey?: string; body?: Bytes } {
  checkOptions({ committed }, { committed: 'list' })
  checkArgument(committed, 'committed', 'a list of strings')
  const has = (key: string, suffix = '') => values.has(key + suffix) || values.has(encode(key) + suffix)
  const isLinked = (key: string) => LINK.test(key) || (!has(key) && has(key, '+link'))
  const isNested = (key: string) => isObject(values.get(key)) && !toBytes(values.get(key))
  const isLong = (key: string) => (toBytes(values.get(key))?.length ?? 0) > LONGEST_HEADER
  const dataIsBody = !encoded && has('data') && !committed.includes('body')
  const inline = `${values.get(BODY_KEY) ?? (dataIsBody ? 'data' : 'body')}`
  const hasParts = isMultipart(values.get('content-type'))
  const inBody = new Set(
    committed.filter(
      (key) =>
        !isLinked(key) &&
        (key === 'body' ||
          key === inline ||
          isNested(key) ||
          (has(key) ? !encoded && isLong(key) : hasParts)),
    ),
  )

  const toName = (key: string) =>
    inBody.has(key) ? 'content-digest' : encode(key.replace(LINK, '')) + (isLinked(key) ? '+link' : '')
  const names = [...new Set(committed.map(toName))]
  // HyperBEAM sorts the names, so this is where it had the ones that are not committed keys.
  const insert = (name: string) => {
    const next = names.findIndex((other) => other > name)
    if (!names.includes(name)) names.splice(next < 0 ? names.length : next, 0, name)
  }
  const bodyKey = inline !== 'body' && inBody.has(inline) ? inline : undefined
  if (bodyKey) insert(BODY_KEY)
  const multipart = [...inBody].some((key) => hasParts || isNested(key) || (key !== inline && key !== 'body'))
  if (multipart) insert('content-type')
  const single = !multipart && inBody.size === 1 && inBody.has(inline)
  return { names, bodyKey, body: single ? toBytes(values.get(inline)) : undefined }
}

export function toCommitted(
  names: readonly string[],
  headers: FieldSection,
  bodyKeys: readonly string[] = ['body'],
): string[] {
  let keys = names
    .map((name) => decode(bareName(name)))
    .flatMap((key) => (key === 'content-digest' ? bodyKeys : key))
  if (keys.includes(BODY_KEY)) {
    const renamed =
      headers.value(BODY_KEY) ?? fail('missing_component', `"${BODY_KEY}" is covered but absent`)
    keys = keys.filter((key) => key !== BODY_KEY).map((key) => (key === 'body' ? renamed : key))
  }
  if (isMultipart(headers.value('content-type'))) keys = keys.filter((key) => key !== 'content-type')
  return keys.map((key) => key.replace(LINK, ''))
}

/** The header names that a commitment to these keys covers. `message` shows which are links or in the body. */
export const committedToComponents = (committed: readonly string[], message?: CommittedMessage): string[] =>
  toComponents(committed, readContents(message)).names

/** The keys that these covered names stand for, in a message with these headers. */
export function componentsToCommitted(
  components: readonly string[],
  headers: Fields = {},
  options: BodyKeysOptions = {},
): string[] {
  checkOptions(options, { bodyKeys: 'list' })
  return toCommitted(components, toSection(headers, UNLIMITED), options.bodyKeys)
}
