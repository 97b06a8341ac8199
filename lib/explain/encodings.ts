// For values whose encoding is in question. Each reader throws on other text.
import { type Bytes, fromBase64 } from '../bytes.js'

/** Either alphabet, padded or not. */
export const fromAnyBase64 = (text: string): Bytes =>
  fromBase64(text.replaceAll('-', '+').replaceAll('_', '/'))

export function fromHex(text: string): Bytes {
  if (text.length % 2 || /[^\da-f]/i.test(text)) throw new SyntaxError('Not hex')
  return Uint8Array.from({ length: text.length / 2 }, (_, at) =>
    Number.parseInt(text.slice(2 * at, 2 * at + 2), 16),
  )
}

/** The same JSON in printable ASCII. */
export const escapeToAscii = (json: string): string =>
  json.replace(/[\x7f-\uffff]/g, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`)
