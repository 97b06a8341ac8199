// The format of autonaut/autoroute: `<value>.<hex of HMAC-SHA256(key, value)>`.
import { canonicalName } from '../../algorithms/names.js'
import { type Bytes, utf8 } from '../../bytes.js'
import { fromHex, toHex } from '../../encodings.js'
import { fail } from '../../errors.js'
import type { Signer, Verifier } from '../../keys/types.js'
import { checkArgument } from '../../options.js'
import { checkSigner } from '../../sign/policy.js'
import { signBytes } from '../../sign/signature.js'
import { verifyBytes } from '../../verify/signature.js'

/** A signed value taken apart. Nothing in it is verified. */
export interface ValueAndMac {
  readonly value: string
  readonly mac: Bytes
}

const HEX_MAC = /^[\da-f]{64}$/i
const LONE_SURROGATE = /\p{Surrogate}/u

/** Half a surrogate pair has no UTF-8, and would share its MAC with U+FFFD. */
function isWellFormed(text: string): boolean {
  return !LONE_SURROGATE.test(text)
}

export function checkHmac({ alg }: Signer | Verifier): void {
  checkArgument(typeof alg === 'string', 'key', 'an (awaited) key')
  if (canonicalName(alg) !== 'hmac-sha256') {
    fail('algorithm_mismatch', `Signed values use hmac-sha256, but the key is ${alg}`)
  }
}

/** Splits at the last dot, so that the value may hold others. `subject` names it in an error. */
export function parseSignedValue(signed: string, subject: string): ValueAndMac {
  const dot = signed.lastIndexOf('.')
  const value = signed.slice(0, dot)
  const hex = signed.slice(dot + 1)
  if (dot < 0 || !HEX_MAC.test(hex) || !isWellFormed(value)) {
    fail('malformed_signature', `${subject} is not text, a dot and 64 hex digits`)
  }
  return { value, mac: fromHex(hex) }
}

/** The key compares the MAC, in constant time. */
export function verifyMac({ value, mac }: ValueAndMac, key: Verifier): Promise<boolean> {
  return verifyBytes(key, utf8(value), mac)
}

/**
 * Returns the value, a dot, and its HMAC-SHA256 in hex. The value stays readable by anyone. It may be empty
 * or hold dots, although autoroute cannot read one with a dot.
 *
 * @throws {SignatureError} If a value cannot be signed. A key that is not `hmac-sha256` is `algorithm_mismatch`.
 * @example
 * ```ts
 * import { signValue } from 'httpseal/signed-values'
 *
 * const token = await signValue('user-7', key)
 * ```
 */
export async function signValue(value: string, key: Signer): Promise<string> {
  checkArgument(typeof value === 'string' && isWellFormed(value), 'value', 'well-formed text')
  checkSigner(key)
  checkHmac(key)
  return `${value}.${toHex(await signBytes(key, utf8(value)))}`
}

/**
 * Returns the value that {@link signValue} was given. Nothing shows when it was signed, or what for.
 *
 * @throws {SignatureError} If the value does not pass. `null` or `undefined` is `missing_signature`.
 * @example
 * ```ts
 * import { verifyValue } from 'httpseal/signed-values'
 *
 * const user = await verifyValue(request.headers.get('x-api-key'), key)
 * ```
 */
export async function verifyValue(signed: string | null | undefined, key: Verifier): Promise<string> {
  checkArgument(typeof key?.verify === 'function', 'key', 'an (awaited) key')
  checkHmac(key)
  if (signed === undefined || signed === null) {
    fail('missing_signature', 'There is no signed value')
  }
  // It may come from parsed JSON or a parsed query, whose types the sender chooses.
  if (typeof signed !== 'string') {
    fail('malformed_signature', 'The signed value is not text')
  }
  const parsed = parseSignedValue(signed, 'The signed value')
  if (!(await verifyMac(parsed, key))) {
    fail('bad_signature', 'The signed value does not match the key')
  }
  return parsed.value
}
