// Just enough of ITU-T X.690 to take keys and ECDSA signatures apart and put them together.
import { type Bytes, concat } from '../bytes.js'

/** The first byte of an element (section 8.1.2). */
export const Tag = {
  integer: 0x02,
  bitString: 0x03,
  octetString: 0x04,
  null: 0x05,
  oid: 0x06,
  sequence: 0x30,
  /** The optional member that ASN.1 writes as `[0]`. */
  context0: 0xa0,
} as const

/** A first length byte with this bit set counts the length bytes that follow it (section 8.1.3.5). */
const LONG_FORM = 0x80

/** No structure that is parsed here has more than ten members. */
const MOST_ELEMENTS = 16

export interface Element {
  readonly tag: number
  readonly content: Bytes
  /** The tag, length and content together. */
  readonly whole: Bytes
}

function failMalformed(): never {
  throw new RangeError('Malformed DER')
}

/** The element that `bytes` starts with. */
function parseElement(bytes: Bytes): Element {
  const [tag, lengthByte] = bytes
  // A long form with no bytes is BER's indefinite length, which DER forbids.
  if (tag === undefined || lengthByte === undefined || lengthByte === LONG_FORM) {
    failMalformed()
  }
  let start = 2
  let length = lengthByte
  if (lengthByte > LONG_FORM) {
    start += lengthByte - LONG_FORM
    length = bytes.subarray(2, start).reduce((sum, byte) => sum * 256 + byte, 0)
  }
  const end = start + length
  if (end > bytes.length) {
    failMalformed()
  }
  return { tag, content: bytes.subarray(start, end), whole: bytes.subarray(0, end) }
}

/** The elements that exactly fill `bytes`, one level deep. Throws a `RangeError` otherwise. */
export function parseElements(bytes: Bytes): Element[] {
  const elements: Element[] = []
  let rest = bytes
  while (rest.length > 0) {
    if (elements.length === MOST_ELEMENTS) {
      failMalformed()
    }
    const element = parseElement(rest)
    elements.push(element)
    rest = rest.subarray(element.whole.length)
  }
  return elements
}

/** The members of the one SEQUENCE that fills `bytes`. Throws a `RangeError` otherwise. */
export function parseSequence(bytes: Bytes): Element[] {
  const [first, ...others] = parseElements(bytes)
  if (first?.tag !== Tag.sequence || others.length > 0) {
    throw new RangeError('Not a DER sequence')
  }
  return parseElements(first.content)
}

function serializeLength(length: number): number[] {
  if (length < LONG_FORM) {
    return [length]
  }
  const bytes: number[] = []
  for (let rest = length; rest > 0; rest = Math.floor(rest / 256)) {
    bytes.unshift(rest % 256)
  }
  return [LONG_FORM + bytes.length, ...bytes]
}

/** One element, whose content is the `parts` joined. */
export function serializeElement(tag: number, ...parts: Uint8Array[]): Bytes {
  const content = concat(parts)
  return concat([Uint8Array.of(tag, ...serializeLength(content.length)), content])
}
