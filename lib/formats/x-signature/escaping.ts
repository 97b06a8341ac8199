// The query as Go's net/url parses it, sorted and encoded again.
import { toLatin1, utf8 } from '../../bytes.js'

/** To one character for each byte, so that comparing strings compares bytes. */
const decode = (text: string): string =>
  toLatin1(utf8(text))
    .replaceAll('+', ' ')
    .replace(/%(..)/g, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)))

const encode = (bytes: string): string =>
  bytes.replace(/[^\w.~-]/g, (byte) =>
    byte === ' ' ? '+' : `%${byte.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`,
  )

const compare = (a: string, b: string): number => (a < b ? -1 : +(a > b))

/** `query` has no `?`. It is not `complete` if a piece with any content was dropped. */
export function canonicalQuery(query: string): { text: string; complete: boolean } {
  const pieces = query.split('&').filter(Boolean)
  const pairs = pieces
    .filter((piece) => !/;|%(?![\da-f]{2})/i.test(piece))
    .map((piece) => {
      const [name = ''] = piece.split('=', 1)
      return [decode(name), decode(piece.slice(name.length + 1))] as const
    })
    .sort((a, b) => compare(a[0], b[0]) || compare(a[1], b[1]))
  return {
    text: pairs.map((pair) => pair.map(encode).join('=')).join('&'),
    complete: pairs.length === pieces.length,
  }
}
