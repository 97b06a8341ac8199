// An ECDSA signature is two integers. RFC 9421 section 3.3.4 writes them side by side at a fixed
// width, as `r || s`. OpenSSL and most key services write a DER SEQUENCE (RFC 3279 section 2.2.3).
import { type Bytes, equalBytes, toBytes } from '../bytes.js'
import { fail } from '../errors.js'
import { checkArgument } from '../options.js'
import { parseSequence, serializeElement, Tag } from './der.js'
import type { Algorithm } from './names.js'
import { type AlgorithmSpec, findAlgorithm } from './webcrypto.js'

const SIGN_BIT = 0x80

export interface EcdsaSpec extends AlgorithmSpec {
  readonly signatureBytes: number
}

export function isEcdsa(spec: AlgorithmSpec | undefined): spec is EcdsaSpec {
  return spec?.params.name === 'ECDSA'
}

function withoutLeadingZeros(integer: Uint8Array): Uint8Array {
  const start = integer.findIndex((byte) => byte > 0)
  return integer.subarray(start < 0 ? integer.length : start)
}

/** A DER INTEGER is signed and never empty, so some numbers need a zero byte in front. */
function serializeUnsigned(integer: Uint8Array): Bytes {
  const digits = withoutLeadingZeros(integer)
  const [first] = digits
  const padding = first === undefined || first >= SIGN_BIT ? [0] : []
  return serializeElement(Tag.integer, Uint8Array.from(padding), digits)
}

/** The DER form of a fixed-width `r || s`. */
export function ecdsaRawToDer(raw: Uint8Array): Bytes {
  const width = raw.length / 2
  const r = raw.subarray(0, width)
  const s = raw.subarray(width)
  return serializeElement(Tag.sequence, serializeUnsigned(r), serializeUnsigned(s))
}

/** Throws a `RangeError` on anything but strict DER for the curve. */
function parseDerSignature(der: Bytes, { signatureBytes }: EcdsaSpec): Bytes {
  const width = signatureBytes / 2
  const raw = new Uint8Array(signatureBytes)
  for (const [index, { content }] of parseSequence(der).entries()) {
    const digits = withoutLeadingZeros(content)
    const end = (index + 1) * width
    raw.set(digits, end - digits.length)
  }
  // Writing it back shows wrong tags, signs, widths and padding all at once.
  if (!equalBytes(ecdsaRawToDer(raw), der)) {
    throw new RangeError('Not the strict DER of two integers')
  }
  return raw
}

/** The `r || s` of a signature in strict DER for an ECDSA algorithm, and `undefined` for anything else. */
export function findRawSignature(der: Bytes, alg: string): Bytes | undefined {
  const spec = findAlgorithm(alg)
  try {
    return isEcdsa(spec) ? parseDerSignature(der, spec) : undefined
  } catch {
    return undefined
  }
}

/**
 * Turns the DER signature that a KMS or OpenSSL returns into the fixed-width `r || s` of RFC 9421.
 * It does not verify the signature.
 *
 * @throws {SignatureError} `malformed_signature` if the bytes are not strict DER for the curve.
 * @throws {TypeError} If `alg` is not an ECDSA algorithm.
 * @example
 * ```ts
 * import { ecdsaDerToRaw } from 'httpseal'
 *
 * declare const fromKms: Uint8Array
 * const signature = ecdsaDerToRaw(fromKms, 'ecdsa-p256-sha256')
 * ```
 */
export function ecdsaDerToRaw(signature: ArrayBuffer | ArrayBufferView, alg: Algorithm): Uint8Array {
  const spec = findAlgorithm(alg)
  const der = toBytes(signature)
  checkArgument(isEcdsa(spec), 'alg', 'an ECDSA algorithm')
  checkArgument(der, 'signature', 'bytes')
  try {
    return parseDerSignature(der, spec)
  } catch (cause) {
    fail('malformed_signature', `The signature is not DER for ${spec.family}`, cause)
  }
}
