// `<value>.<hex of HMAC-SHA256(key, value)>`
import { canonicalName } from '../../algorithms/names.js'
import { type Bytes, utf8 } from '../../bytes.js'
import { toHex } from '../../encodings.js'
import { fail } from '../../errors.js'
import type { Signer, Verifier } from '../../keys/types.js'
import { checkArgument } from '../../options.js'
import { toSignPolicy } from '../../sign/policy.js'
import { signBytes } from '../../sign/signature.js'
import { verifyBytes } from '../../verify/key.js'

/** A signed value taken apart. Nothing in it is verified. */
export interface Split {
  readonly value: string
  readonly mac: Bytes
}

// Half a surrogate pair has no UTF-8: it would share its MAC with U+FFFD.
const isWellFormed = (text: string): boolean => !/\p{Surrogate}/u.test(text)

export function checkHmac({ alg }: Signer | Verifier): void {
  checkArgument(typeof alg === 'string', 'key', 'an (awaited) key')
  if (canonicalName(alg) !== 'hmac-sha256')
    fail('algorithm_mismatch', `Signed values use hmac-sha256, but the key is ${alg}`)
}

/** At the last dot, so that the value may hold others. `what` names it in an error. */
export function split(signed: string, what: string): Split {
  const [value, tail] = [signed.slice(0, -65), signed.slice(-65)]
  if (!/^\.[\da-f]{64}$/i.test(tail) || !isWellFormed(value))
    fail('malformed_signature', `${what} is not text, a dot and 64 hex digits`)
  return { value, mac: Uint8Array.from(tail.match(/\w\w/g) as string[], (hex) => Number.parseInt(hex, 16)) }
}

/** The key compares the MAC, in constant time. */
export function holds({ value, mac }: Split, key: Verifier): Promise<boolean> {
  return verifyBytes(key, utf8(value), mac)
}

/** The value, a dot and its HMAC-SHA256 in hex. */
export async function signValue(value: string, key: Signer): Promise<string> {
  checkArgument(typeof value === 'string' && isWellFormed(value), 'value', 'well-formed text')
  checkHmac(toSignPolicy({ key }).key)
  return `${value}.${toHex(await signBytes(key, utf8(value)))}`
}

/** The value that {@link signValue} was given, or a `SignatureError`. An absent one is `missing_signature`. */
export async function verifyValue(signed: string | null | undefined, key: Verifier): Promise<string> {
  checkArgument(typeof key?.verify === 'function', 'key', 'an (awaited) key')
  checkHmac(key)
  if (signed === undefined || signed === null) fail('missing_signature', 'There is no signed value')
  // It may come from parsed JSON or a parsed query, whose types the sender chooses.
  if (typeof signed !== 'string') fail('malformed_signature', 'The signed value is not text')
  const parts = split(signed, 'The signed value')
  if (!(await holds(parts, key))) fail('bad_signature', 'The signed value does not match the key')
  return parts.value
}
