// Undoes what editors and documents do to a saved text.
import { toLatin1, utf8 } from '../bytes.js'
import { decodeText } from '../keys/text.js'

const UTF8_MARK = [0xef, 0xbb, 0xbf]
const UTF16_MARKS = [
  [0xff, 0xfe],
  [0xfe, 0xff],
]

const NOT_BLANK = /[^ \t\r\n]/
const ANY_LINE_END = /\r?\n/g
/** It captures the indent of the second line that is not blank. */
const NEXT_INDENT = /\n([ \t]*)\S/
const EACH_INDENT = /(?<=\n)[ \t]+/g
/** RFC 8792 section 7.1.1. */
const WRAPPING_NOTE = /^[=# ]{0,40}NOTE: '\\' line wrapping per RFC 8792.*/
const OPENING_FENCE = /^\s*```\w*\r?(?=\n)/
const CLOSING_FENCE = '\n```'
const WRAPPED_LINE_END = /\\\r?\n[ \t]*/g

export function isBlank(text: string): boolean {
  return !NOT_BLANK.test(text)
}

function startsWith(bytes: Uint8Array, start: readonly number[]): boolean {
  return start.every((byte, index) => bytes[index] === byte)
}

function hasUtf16Mark(bytes: Uint8Array): boolean {
  return UTF16_MARKS.some((mark) => startsWith(bytes, mark))
}

/** UTF-16 gives an ASCII character a zero byte. */
export function seemsUnmarkedUtf16(bytes: Uint8Array): boolean {
  return bytes[0] === 0 || bytes[1] === 0
}

/** Turns UTF-16 into UTF-8, and drops a byte-order mark. Other bytes stay, since a body may be binary. */
export function toUtf8(bytes: Uint8Array): Uint8Array {
  if (hasUtf16Mark(bytes) || seemsUnmarkedUtf16(bytes)) {
    return utf8(decodeText(bytes))
  }
  return startsWith(bytes, UTF8_MARK) ? bytes.subarray(UTF8_MARK.length) : bytes
}

/** A text's UTF-8, with one character for each byte. */
export function toUtf8Text(text: string): string {
  return toLatin1(utf8(text))
}

/** A text with no line feed at all has carriage returns for its line ends. */
export function withLineFeeds(text: string): string {
  return text.includes('\n') ? text : text.replaceAll('\r', '\n')
}

/** Removes the fence of a Markdown code block that holds the whole text. */
export function withoutFence(text: string): string {
  const end = text.lastIndexOf(CLOSING_FENCE)
  const isFenced = OPENING_FENCE.test(text) && end >= 0 && isBlank(text.slice(end + CLOSING_FENCE.length))
  return isFenced ? text.slice(0, end + 1).replace(OPENING_FENCE, '') : text
}

/** The text as it is, with LF, and with CRLF. An editor or a clipboard may have changed one into another. */
export function listLineEndForms(text: string): string[] {
  return [text, text.replaceAll('\r\n', '\n'), text.replace(ANY_LINE_END, '\r\n')]
}

/** `text` starts after its first line's indent. */
function removeIndent(text: string, indent: string): string {
  // A stray space before the first line alone is no reason to touch the body.
  if (!indent || !NEXT_INDENT.exec(text)?.[1]?.startsWith(indent)) {
    return text
  }
  // Not `replaceAll`, whose search is quadratic in a long indent.
  return text.replace(EACH_INDENT, (own) => (own.startsWith(indent) ? own.slice(indent.length) : own))
}

function removeWrapping(text: string): string {
  return WRAPPING_NOTE.test(text) ? text.replace(WRAPPING_NOTE, '').replace(WRAPPED_LINE_END, '') : text
}

/** Undoes what a document did to an example: the indentation and, under its note, RFC 8792's wrapping. */
export function undoLayout(saved: string): string {
  const text = withLineFeeds(saved)
  const start = text.search(NOT_BLANK)
  if (start < 0) {
    return text
  }
  // The blank lines above stay, so that errors count lines as the file does.
  const above = text.slice(0, text.lastIndexOf('\n', start) + 1)
  const indent = text.slice(above.length, start)
  return above + removeWrapping(removeIndent(text.slice(start), indent))
}

/** The base that a sender says it signed. Only a document's layout is undone: any other stray byte may be the fault. */
export function parseTheirBase(bytes: Uint8Array): string {
  const text = decodeText(bytes)
  return text.includes('per RFC 8792') ? undoLayout(text).trim() : text
}
