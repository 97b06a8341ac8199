// An HMAC secret that a person saved or pasted. No error repeats any of it.
import { utf8 } from '../bytes.js'
import { fromAnyBase64, fromHex } from '../encodings.js'
import { importSecret, type SecretOptions } from '../keys/secret.js'
import { decodeText } from '../keys/text.js'
import type { Key } from '../keys/types.js'
import { isBlank, seemsUnmarkedUtf16, toUtf8 } from './text.js'
import { failUnreadable } from './unreadable.js'

export interface SavedSecretOptions extends Pick<SecretOptions, 'alg' | 'keyid'> {
  /** `text` (one line; the default), `base64`, `hex`, or `raw` for the exact bytes. */
  readonly encoding?: string
}

const JWK_OR_PEM = /"kty"\s*:|-----BEGIN /
const LINE_END = /[\r\n]/
const WHITESPACE = /\s/g
const CONTROL_CHARACTER = /\p{Cc}/u
const NOT_PRINTABLE_ASCII = /[^ -~]/

function failNotText(): never {
  failUnreadable(
    (names) => `The secret is not one line of text: pass ${names.secretEncoding} raw, base64 or hex`,
  )
}

function decodeStrictly(bytes: Uint8Array): string {
  try {
    return new TextDecoder('utf-8', { fatal: true, ignoreBOM: true }).decode(toUtf8(bytes))
  } catch {
    failNotText()
  }
}

function parseTextSecret(bytes: Uint8Array): Uint8Array {
  const [line = '', ...otherLines] = decodeStrictly(bytes)
    .split(LINE_END)
    .filter((text) => !isBlank(text))
  // Random bytes can pass for UTF-16, so that counts as text only with its mark or in ASCII.
  const foreign = seemsUnmarkedUtf16(bytes) ? NOT_PRINTABLE_ASCII : CONTROL_CHARACTER
  if (otherLines.length > 0 || foreign.test(line)) {
    failNotText()
  }
  if (line !== line.trim()) {
    failUnreadable(
      (names) => `The secret has a space at one end: remove it, or pass ${names.secretEncoding} raw`,
    )
  }
  return utf8(line)
}

function parseEncodedSecret(bytes: Uint8Array, encoding: 'base64' | 'hex'): Uint8Array {
  const text = decodeText(bytes).replace(WHITESPACE, '')
  try {
    return encoding === 'hex' ? fromHex(text) : fromAnyBase64(text)
  } catch {
    failUnreadable(`The secret is not ${encoding}`)
  }
}

function decodeSecret(bytes: Uint8Array, encoding: string): Uint8Array {
  switch (encoding) {
    case 'raw':
      return bytes
    case 'text':
      return parseTextSecret(bytes)
    case 'base64':
    case 'hex':
      return parseEncodedSecret(bytes, encoding)
    default:
      failUnreadable((names) => `${names.secretEncoding} must be text, base64, hex or raw`)
  }
}

/**
 * The key is extractable, so that `explain` can try the secret's other encodings.
 *
 * @throws {UnreadableError} If the bytes are not in the stated encoding, or are a key in PEM or JWK form.
 */
export async function parseSecret(bytes: Uint8Array, options: SavedSecretOptions = {}): Promise<Key> {
  const { encoding = 'text', alg, keyid } = options
  // With a public key as the secret, anyone could sign (RFC 9421 section 7.3.6).
  if (JWK_OR_PEM.test(decodeText(bytes))) {
    failUnreadable((names) => `This is a key in PEM or JWK form: use ${names.key}`)
  }
  return importSecret(decodeSecret(bytes, encoding), { alg, keyid, extractable: true })
}
