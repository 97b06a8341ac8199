import { type Bytes, equalBytes, toBytes } from '../bytes.js'
import { fail } from '../errors.js'
import { checkArgument } from '../options.js'
import { INTEGER, readSequence, SEQUENCE, writeElement } from './der.js'
import type { Algorithm } from './names.js'
import { findAlgorithm } from './webcrypto.js'

function withoutZeros(integer: Uint8Array): Uint8Array {
  const first = integer.findIndex((byte) => byte > 0)
  return integer.subarray(first < 0 ? integer.length : first)
}

/** The DER form of a fixed-width `r || s`. */
export function ecdsaRawToDer(raw: Uint8Array): Bytes {
  const halves = [raw.subarray(0, raw.length / 2), raw.subarray(raw.length / 2)].map(withoutZeros)
  const sign = (half: Uint8Array) => new Uint8Array((half[0] ?? 0x80) > 0x7f ? 1 : 0)
  return writeElement(SEQUENCE, ...halves.map((half) => writeElement(INTEGER, sign(half), half)))
}

/** Turns the DER signature that a KMS or OpenSSL returns into the fixed-width `r || s` of RFC 9421. */
export function ecdsaDerToRaw(signature: ArrayBuffer | ArrayBufferView, alg: Algorithm): Uint8Array {
  const curve = typeof alg === 'string' && findAlgorithm(alg)?.params.namedCurve
  const der = toBytes(signature)
  checkArgument(curve, 'alg', 'an ECDSA algorithm')
  checkArgument(der, 'signature', 'bytes')
  const width = Math.ceil(Number(curve.slice(2)) / 8)
  const raw = new Uint8Array(2 * width)
  let cause: unknown
  try {
    for (const [index, { content }] of readSequence(der).entries()) {
      const integer = withoutZeros(content)
      raw.set(integer, (index + 1) * width - integer.length)
    }
    // Writing it back shows wrong tags, signs, widths and padding all at once.
    if (equalBytes(ecdsaRawToDer(raw), der)) return raw
  } catch (error) {
    cause = error
  }
  fail('malformed_signature', `The signature is not DER for ${curve}`, cause)
}
