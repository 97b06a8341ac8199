// Bytes as text, and back: base64, base64url, hex and percent-encoding.
import { decode, encode } from 'jose/base64url'
import { asBytes, type Bytes, fromLatin1, toLatin1 } from './bytes.js'

const NOT_BASE64URL = /[^A-Za-z0-9_-]/
const NOT_HEX = /[^0-9a-f]/i

export function toBase64(bytes: Uint8Array): string {
  return btoa(toLatin1(bytes))
}

/** Throws on anything that is not base64. */
export function fromBase64(text: string): Bytes {
  return fromLatin1(atob(text))
}

/** Without padding. Text is taken as UTF-8. */
export function toBase64Url(value: Uint8Array | string): string {
  return encode(value)
}

/** `undefined` unless the text is the one unpadded base64url spelling of some bytes. */
export function fromBase64Url(text: string): Bytes | undefined {
  // One character left over from the groups of four holds less than a byte.
  if (NOT_BASE64URL.test(text) || text.length % 4 === 1) {
    return undefined
  }
  const bytes = asBytes(decode(text))
  return encode(bytes) === text ? bytes : undefined
}

/** Takes either alphabet, padded or not, and throws on anything else. */
export function fromAnyBase64(text: string): Bytes {
  return fromBase64(text.replaceAll('-', '+').replaceAll('_', '/'))
}

function byteToHex(byte: number): string {
  return byte.toString(16).padStart(2, '0')
}

/** In lower case. */
export function toHex(bytes: Uint8Array): string {
  return Array.from(bytes, byteToHex).join('')
}

/** Takes either letter case, and throws on anything that is not hex. */
export function fromHex(text: string): Bytes {
  if (text.length % 2 !== 0 || NOT_HEX.test(text)) {
    throw new SyntaxError('Not hex')
  }
  return Uint8Array.from({ length: text.length / 2 }, (_, index) =>
    Number.parseInt(text.slice(2 * index, 2 * index + 2), 16),
  )
}

/** Writes each byte that the global pattern `escaped` matches as `%` and two hex digits. */
export function percentEncode(bytes: Uint8Array, escaped: RegExp, letterCase: 'lower' | 'upper'): string {
  return toLatin1(bytes).replace(escaped, (character) => {
    const digits = byteToHex(character.charCodeAt(0))
    return `%${letterCase === 'upper' ? digits.toUpperCase() : digits}`
  })
}
