// From the keys of an AO-Core message to the header names that are covered, and back.
import { type Bytes, toBytes } from '../../bytes.js'
import { fail } from '../../errors.js'
import { UNLIMITED } from '../../limits.js'
import { type FieldSection, toSection } from '../../message/section.js'
import type { Fields } from '../../message/types.js'
import { checkArgument, checkOptions, isStringList } from '../../options.js'
import { withoutSpecifier } from './base.js'
import {
  BODY_KEY,
  type CommittedMessage,
  type Contents,
  chooseInlineKey,
  escapeKey,
  hasMultipartType,
  isLinked,
  isMultipartType,
  isNested,
  LINK_SUFFIX,
  toContents,
  travelsInBody,
  withoutLinkSuffix,
} from './contents.js'

/** Options for finding the committed keys. */
export interface BodyKeysOptions {
  /** The keys that travel in the body: the part names of a multipart one. Default `['body']`. */
  bodyKeys?: readonly string[]
}

/** How a list of committed keys is sent. */
export interface Encoding {
  /** The covered header names. */
  readonly names: string[]
  /** The value of `ao-body-key`, if that is needed. */
  readonly bodyKey: string | undefined
  /** The body, if it is one key's value and that is at hand. */
  readonly body: Bytes | undefined
}

function toHeaderName(contents: Contents, key: string): string {
  return escapeKey(withoutLinkSuffix(key)) + (isLinked(contents, key) ? LINK_SUFFIX : '')
}

/** HyperBEAM sorts the names, so this is where it had one that is not a committed key. */
function insertSorted(names: string[], name: string): void {
  if (names.includes(name)) {
    return
  }
  const next = names.findIndex((other) => other > name)
  names.splice(next < 0 ? names.length : next, 0, name)
}

/** Whether a key that travels in the body needs a part of its own. */
function needsPart(contents: Contents, key: string, inlineKey: string): boolean {
  const canBeInline = key === inlineKey || key === 'body'
  return hasMultipartType(contents) || isNested(contents, key) || !canBeInline
}

export function toEncoding(committed: readonly string[], contents: Contents): Encoding {
  checkArgument(isStringList(committed), 'committed', 'a list of strings')
  const inlineKey = chooseInlineKey(contents, committed)
  const inBody = new Set(committed.filter((key) => travelsInBody(contents, key, inlineKey)))

  // One digest stands for all the keys in the body.
  const allNames = committed.map((key) => (inBody.has(key) ? 'content-digest' : toHeaderName(contents, key)))
  const names = [...new Set(allNames)]

  const bodyKey = inlineKey !== 'body' && inBody.has(inlineKey) ? inlineKey : undefined
  if (bodyKey) {
    insertSorted(names, BODY_KEY)
  }
  // The type holds the boundary between the parts.
  const isMultipart = [...inBody].some((key) => needsPart(contents, key, inlineKey))
  if (isMultipart) {
    insertSorted(names, 'content-type')
  }
  const isOneValue = !isMultipart && inBody.size === 1 && inBody.has(inlineKey)
  return { names, bodyKey, body: isOneValue ? toBytes(contents.values.get(inlineKey)) : undefined }
}

function unescapeName(name: string): string {
  try {
    return decodeURIComponent(withoutSpecifier(name))
  } catch (cause) {
    fail('invalid_component', 'A covered name is not percent-encoded UTF-8', cause)
  }
}

/** A covered `ao-body-key` is no key itself: it gives `body` its real name. */
function withBodyRenamed(keys: readonly string[], headers: FieldSection): readonly string[] {
  if (!keys.includes(BODY_KEY)) {
    return keys
  }
  const bodyKey = headers.value(BODY_KEY)
  if (bodyKey === undefined) {
    fail('missing_component', `"${BODY_KEY}" is covered but absent`)
  }
  return keys.filter((key) => key !== BODY_KEY).map((key) => (key === 'body' ? bodyKey : key))
}

/** A multipart type belongs to the encoding, and not to the message. */
function withoutMultipartType(keys: readonly string[], headers: FieldSection): readonly string[] {
  return isMultipartType(headers.value('content-type')) ? keys.filter((key) => key !== 'content-type') : keys
}

export function toCommittedKeys(
  names: readonly string[],
  headers: FieldSection,
  bodyKeys: readonly string[] = ['body'],
): string[] {
  const withBodyKeys = names.map(unescapeName).flatMap((key) => (key === 'content-digest' ? bodyKeys : key))
  const renamed = withBodyRenamed(withBodyKeys, headers)
  return withoutMultipartType(renamed, headers).map(withoutLinkSuffix)
}

/**
 * Returns the header names that a commitment to these keys covers. `message` shows which keys are links
 * or travel in the body.
 *
 * @throws {TypeError} Unless `committed` is a list of strings.
 * @example
 * ```ts
 * import { committedToComponents } from 'httpseal/hyperbeam'
 *
 * committedToComponents(['action', 'body']) // ['action', 'content-digest']
 * ```
 */
export function committedToComponents(committed: readonly string[], message?: CommittedMessage): string[] {
  return toEncoding(committed, toContents(message)).names
}

/**
 * Returns the keys that these covered names stand for, in a message with these headers.
 *
 * @throws {SignatureError} `invalid_component` for a name that is not percent-encoded UTF-8, or
 * `missing_component` if `ao-body-key` is covered and absent.
 * @throws {TypeError} For a mistake in the options.
 * @example
 * ```ts
 * import { componentsToCommitted } from 'httpseal/hyperbeam'
 *
 * componentsToCommitted(['action', 'content-digest'], request.headers) // ['action', 'body']
 * ```
 */
export function componentsToCommitted(
  components: readonly string[],
  headers: Fields = {},
  options: BodyKeysOptions = {},
): string[] {
  checkOptions(options, { bodyKeys: 'list' })
  return toCommittedKeys(components, toSection(headers, UNLIMITED), options.bodyKeys)
}
