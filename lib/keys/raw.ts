// An Ed25519 key as its bare 32 bytes. A public key, a seed and a shared secret all look alike, so the
// caller must say which it is.
import type { Bytes } from '../bytes.js'
import { fromHex } from '../encodings.js'
import { fail } from '../errors.js'
import { ed25519PrivateDer, ed25519PublicDer } from './der.js'
import { failWithAdvice } from './import-error.js'
import { fromPastedBase64 } from './pem.js'

/** What 32 bare bytes are: an Ed25519 public key, or the seed that is its private key. */
export type RawFormat = 'ed25519-public' | 'ed25519-seed'

/** RFC 8032 section 5.1.5. */
export const RAW_KEY_BYTES = 32

const HEX = /^(?:0x)?(?<digits>(?:[0-9a-f]{2})+)$/i

/**
 * The bytes that hex or base64 text stands for. Hex is tried first. The two cannot be confused, since
 * 32 bytes are 64 digits in hex, and 43 characters or 44 with an `=` in base64.
 */
export function findRawBytes(text: string): Bytes | undefined {
  const digits = HEX.exec(text)?.groups?.digits
  return digits ? fromHex(digits) : fromPastedBase64(text)
}

/** Refuses bare bytes that came without their `format`. */
export function checkNotRaw(bytes: Bytes | undefined): void {
  if (bytes?.length === RAW_KEY_BYTES) {
    failWithAdvice(
      'invalid_key',
      { problem: 'The key is not PEM, DER or a JWK, but 32 bare bytes' },
      (names) =>
        `. For Ed25519, ${names.rawFormat} 'ed25519-public' or 'ed25519-seed'. An HMAC secret goes to ${names.importSecret}`,
    )
  }
}

/** The same key as SPKI or PKCS#8. */
export function rawKeyToDer(bytes: Bytes | undefined, format: RawFormat): Bytes {
  if (bytes?.length === 2 * RAW_KEY_BYTES && format === 'ed25519-seed') {
    fail(
      'invalid_key',
      'The key has 64 bytes, and a seed has 32: of a NaCl or Go private key, pass the first 32',
    )
  }
  if (bytes?.length !== RAW_KEY_BYTES) {
    fail(
      'invalid_key',
      `The format '${format}' needs 32 bytes, as bytes, hex or base64: for any other key, leave format out`,
    )
  }
  return format === 'ed25519-seed' ? ed25519PrivateDer(bytes) : ed25519PublicDer(bytes)
}
