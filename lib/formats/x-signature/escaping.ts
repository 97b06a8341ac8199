// The path and the query as Go's net/url writes them.
import { fromLatin1, toLatin1, utf8 } from '../../bytes.js'
import { percentEncode } from '../../encodings.js'

const ESCAPE = /%([\da-f]{2})/gi

/** One of these makes Go's `EscapedPath` give up the path as it was written. */
const INVALID_IN_PATH = /["<>\\^`{|}]/g
/** What Go escapes when it then writes the path anew. */
const ESCAPED_IN_PATH = /[^\w.~$&+,/:;=@-]/g
/** Go takes these for the same as `/`, `.` and `%5C` in a path that it writes anew. Other routers do not. */
const DECIDES_ROUTE = /%2f|%2e|\\/i

/** What Go's `QueryEscape` escapes, apart from the space, which it writes as `+`. */
const ESCAPED_IN_QUERY = /[^\w.~ -]/g
/** Go's `ParseQuery` drops a piece that has a semicolon or a malformed escape. */
const DROPPED_PIECE = /;|%(?![\da-f]{2})/i

/** The name and the value have one character for each byte, so that comparing them compares bytes. */
interface QueryPair {
  readonly name: string
  readonly value: string
}

/** To one character for each byte. */
function percentDecode(text: string): string {
  return toLatin1(utf8(text)).replace(ESCAPE, (_escape, hex) => String.fromCharCode(Number.parseInt(hex, 16)))
}

function isWrittenAnew(path: string): boolean {
  return path.search(INVALID_IN_PATH) >= 0
}

/** Go's `EscapedPath`, for a path of printable ASCII. */
export function escapePath(path: string): string {
  return isWrittenAnew(path) ? percentEncode(fromLatin1(percentDecode(path)), ESCAPED_IN_PATH, 'upper') : path
}

/** Whether a path shares its escaped form with another that may lead to a different route. */
export function isAmbiguousPath(path: string): boolean {
  return isWrittenAnew(path) && DECIDES_ROUTE.test(path)
}

/** The path to send, which Go takes as it is. It is the one that Go would send, unless that changes the route. */
export function toSentPath(path: string): string {
  return isAmbiguousPath(path) ? percentEncode(utf8(path), INVALID_IN_PATH, 'upper') : escapePath(path)
}

function parsePair(piece: string): QueryPair {
  const spaced = piece.replaceAll('+', ' ')
  const [name = ''] = spaced.split('=', 1)
  return { name: percentDecode(name), value: percentDecode(spaced.slice(`${name}=`.length)) }
}

function queryEscape(bytes: string): string {
  return percentEncode(fromLatin1(bytes), ESCAPED_IN_QUERY, 'upper').replaceAll(' ', '+')
}

function compareText(a: string, b: string): number {
  if (a === b) {
    return 0
  }
  return a < b ? -1 : 1
}

function byNameThenValue(a: QueryPair, b: QueryPair): number {
  return compareText(a.name, b.name) || compareText(a.value, b.value)
}

function listPieces(query: string): string[] {
  return query
    .slice('?'.length)
    .split('&')
    .filter((piece) => piece !== '')
}

/** A query with its `?`, parsed, sorted and written again without it. */
export function toCanonicalQuery(query: string): string {
  return listPieces(query)
    .filter((piece) => !DROPPED_PIECE.test(piece))
    .map(parsePair)
    .sort(byNameThenValue)
    .map(({ name, value }) => `${queryEscape(name)}=${queryEscape(value)}`)
    .join('&')
}

/** Whether the query has content that its canonical form leaves out. */
export function hasDroppedPiece(query: string): boolean {
  return listPieces(query).some((piece) => DROPPED_PIECE.test(piece))
}
