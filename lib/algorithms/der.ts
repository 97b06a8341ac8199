// Just enough of ITU-T X.690 to take keys and ECDSA signatures apart and put them together.
import { type Bytes, concat } from '../bytes.js'

export const INTEGER = 0x02
export const BIT_STRING = 0x03
export const OCTET_STRING = 0x04
export const OID = 0x06
export const SEQUENCE = 0x30

export interface Element {
  readonly tag: number
  readonly content: Bytes
  /** The tag, length and content together. */
  readonly whole: Bytes
}

/** The elements that exactly fill `bytes`, one level deep. Throws a `RangeError` otherwise. */
export function readElements(bytes: Bytes): Element[] {
  const elements: Element[] = []
  for (let start = 0; start < bytes.length; ) {
    let at = start + 2
    let length = bytes[start + 1] ?? Number.NaN
    if (length > 0x7f) {
      const end = at + length - 0x80
      for (length = end > at ? 0 : Number.NaN; at < end; at++)
        length = length * 256 + (bytes[at] ?? Number.NaN)
    }
    // No structure read here has more than ten members.
    if (!(at + length <= bytes.length) || elements.length > 15) throw new RangeError('Malformed DER')
    elements.push({
      tag: bytes[start] as number,
      content: bytes.subarray(at, at + length),
      whole: bytes.subarray(start, at + length),
    })
    start = at + length
  }
  return elements
}

/** The members of the one SEQUENCE that fills `bytes`. */
export function readSequence(bytes: Bytes | undefined): Element[] {
  const [first, ...rest] = bytes ? readElements(bytes) : []
  if (first?.tag !== SEQUENCE || rest.length) throw new RangeError('Not a DER sequence')
  return readElements(first.content)
}

export function writeElement(tag: number, ...parts: Uint8Array[]): Bytes {
  const content = concat(parts)
  const length: number[] = []
  for (let rest = content.length; rest; rest >>>= 8) length.unshift(rest & 0xff)
  const header = content.length < 0x80 ? [tag, content.length] : [tag, 0x80 + length.length, ...length]
  return concat([Uint8Array.from(header), content])
}
