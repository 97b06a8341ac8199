import { base64url } from 'jose'
import type { Bytes } from '../bytes.js'

export const toBase64Url = (bytes: Uint8Array): string => base64url.encode(bytes)

/** `undefined` unless the text is the one unpadded base64url spelling of some bytes. */
export function fromBase64Url(text: string): Bytes | undefined {
  if (/[^\w-]/.test(text) || text.length % 4 === 1) return undefined
  const bytes = base64url.decode(text) as Bytes
  return toBase64Url(bytes) === text ? bytes : undefined
}
