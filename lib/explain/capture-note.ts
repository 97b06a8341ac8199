// What raw HTTP in a UTF-8 file cannot say, a capture says in a note: its first field line.
// `docs/debugging.md` describes the form. This file writes the note and undoes it, so the two cannot drift apart.

import { type Bytes, fromLatin1 } from '../bytes.js'
import { fromBase64 } from '../encodings.js'
import { parseDictionary, serializeBareItem } from '../message/structured-fields.js'
import type { FieldLine } from '../message/types.js'
import { toJsonEscape } from './encodings.js'

export const NOTE_FIELD = 'Httpseal-Capture'

export interface CaptureNote {
  /** The URL's scheme and authority, where they are not `https://` and the Host. Empty if it had none. */
  readonly origin?: string
  /** In the start line, the field values and `origin`, `\uXXXX` stands for one character. */
  readonly escaped?: boolean
  /** So many lines at the end of the head are trailers. */
  readonly trailers?: number
  /** The body is so many bytes, whatever Content-Length and Transfer-Encoding say. */
  readonly length?: number
  /** The body is written in base64. */
  readonly base64?: boolean
  /** Why the body is left out: `too-large` or `unavailable`. */
  readonly missing?: string
  /** The body is that of a Fetch Response, so `fetch` may have undone its Content-Encoding. */
  readonly decoded?: boolean
  /** An adapter had only the query's parameters, and wrote the query anew. */
  readonly rebuilt?: boolean
}

/** All but a tab and printable ASCII. */
const UNSAFE_IN_HEAD = /[^\t -~]/
/** The same, and the backslash that starts an escape. */
const ESCAPED_IN_VALUE = /[^\t -[\]-~]/g
/** A space or a tab would split the start line. */
const UNSAFE_IN_WORD = /[^!-~]/
const ESCAPED_IN_WORD = /[^!-[\]-~]/g
const ESCAPE = /\\u([\da-f]{4})/g

export function isSafeValue(value: string): boolean {
  return !UNSAFE_IN_HEAD.test(value)
}

export function isSafeWord(word: string): boolean {
  return !UNSAFE_IN_WORD.test(word)
}

export function escapeValue(value: string): string {
  return value.replace(ESCAPED_IN_VALUE, toJsonEscape)
}

export function escapeWord(word: string): string {
  return word.replace(ESCAPED_IN_WORD, toJsonEscape)
}

function undoEscapes(text: string): string {
  return text.replace(ESCAPE, (_, digits) => String.fromCharCode(Number.parseInt(digits, 16)))
}

export function isNoteField(name: string): boolean {
  return name.toLowerCase() === NOTE_FIELD.toLowerCase()
}

/** A Dictionary (RFC 9651 section 3.2). It is empty if there is nothing to note. */
export function serializeNote(note: CaptureNote): string {
  return Object.entries(note)
    .filter(([, value]) => value !== undefined && value !== false)
    .map(([key, value]) => (value === true ? key : `${key}=${serializeBareItem(value)}`))
    .join(', ')
}

function parseNote(value: string): CaptureNote {
  const members = parseDictionary(value.trim())

  function findText(key: string): string | undefined {
    const [item] = members.get(key) ?? []
    return typeof item === 'string' ? item : undefined
  }

  function findCount(key: string): number | undefined {
    const [item] = members.get(key) ?? []
    return typeof item === 'number' && item >= 0 ? item : undefined
  }

  return {
    origin: findText('origin'),
    escaped: members.has('escaped'),
    trailers: findCount('trailers'),
    length: findCount('length'),
    base64: members.has('base64'),
    missing: findText('missing'),
    decoded: members.has('decoded'),
    rebuilt: members.has('rebuilt'),
  }
}

/** A saved message whose head is split into lines. Its texts have one character for each byte. */
export interface SplitMessage {
  /** The request line's target. A response has none. */
  readonly target?: string
  readonly headers: readonly FieldLine[]
  /** All that follows the empty line. */
  readonly rest: string
}

export interface RestoredCapture extends Pick<CaptureNote, 'missing' | 'decoded'> {
  /** The request line's target. */
  readonly target: string | undefined
  /** The request's URL. `undefined` if it follows from the target and Host as in any saved request. */
  readonly url: string | undefined
  /** The plain request's member of that name. */
  readonly queryLoss?: string
  /** Without the note. */
  readonly headers: FieldLine[]
  readonly trailers: FieldLine[] | undefined
  /** `undefined` if it is `missing`, or else if `rest` is framed as RFC 9112 says. */
  readonly body: Bytes | undefined
}

/** What stands before the path in a request target of any form, or the whole of `*`. */
const BEFORE_PATH = /^(\w+:\/\/)?[^/?]*/

function restoreBody(rest: string, { base64, length }: CaptureNote): Bytes | undefined {
  if (base64) {
    return fromBase64(rest)
  }
  if (length === undefined) {
    return undefined
  }
  if (rest.length < length || rest.slice(length).trim() !== '') {
    throw new SyntaxError(`${NOTE_FIELD} states ${length} bytes, but ${rest.length} follow the headers`)
  }
  return fromLatin1(rest.slice(0, length))
}

/**
 * Undoes a capture's note; `undefined` for a message without one. It throws if the note or the body is
 * damaged. It is for saved text only: on a message from the network, the sender would write the note.
 */
export function restoreCapture({ target, headers, rest }: SplitMessage): RestoredCapture | undefined {
  const [[firstName, firstValue] = ['', ''], ...others] = headers
  if (!isNoteField(firstName)) {
    return undefined
  }
  const note = parseNote(firstValue)
  const restore = (text: string) => (note.escaped ? undoEscapes(text) : text)
  const lines = others.map(([name, value]): FieldLine => [name, restore(value)])
  const headerCount = Math.max(0, lines.length - (note.trailers ?? 0))
  const pathAndQuery = restore(target ?? '').replace(BEFORE_PATH, '')
  return {
    target: target && restore(target),
    url: note.origin === undefined ? undefined : restore(note.origin) + pathAndQuery,
    headers: lines.slice(0, headerCount),
    trailers: note.trailers ? lines.slice(headerCount) : undefined,
    body: restoreBody(rest, note),
    missing: note.missing,
    decoded: note.decoded,
    queryLoss: note.rebuilt ? 'The raw query was lost before the request was captured' : undefined,
  }
}
