// Key files as people have them, down to a JWK or DER.
import type { JWK } from 'jose'
import { Tag } from '../algorithms/der.js'
import type { Bytes } from '../bytes.js'
import { fail } from '../errors.js'
import { failEncrypted } from './der.js'
import { failWithAdvice, UnsetKeyError } from './import-error.js'
import { isMultikey, parseMultikey } from './multikey.js'
import { fromPastedBase64, hasPemBlock, parsePem } from './pem.js'
import { checkNotRaw, findRawBytes, RAW_KEY_BYTES, type RawFormat, rawKeyToDer } from './raw.js'

const BYTE_ORDER_MARK = /^\ufeff/
/** UTF-16 that was read as UTF-8 leaves NULs and replacement characters. UTF-8 read as Latin-1 leaves its mark. */
const MISREAD_ENCODING = /[\0\ufffd]|^\xef\xbb\xbf/g
const IN_MARKDOWN_FENCE = /^(?:```|~~~)[\w ]*[\r\n](.*)(?:```|~~~)$/s
const IN_QUOTES = /^(["'`])(.*)\1$/s
/** A line end or tab that was escaped once or more. The look-behind keeps the search linear. */
const ESCAPED_WHITESPACE = /(?<!\\)\\+[nrt]/g
const ESCAPED_QUOTE = /(?<!\\)\\+"/g

const JSON_START = /^[{[]/
/** The member that every JWK has, also where its quotes are escaped. */
const KTY_MEMBER = /"kty\\*"/
/** An object's brace and first quote, with the bracket in front if it opens a list. */
const JSON_OBJECT_START = /(\[\s*)?\{(\s|\\+[nrt])*\\*"/
const SSH_KEY = /BEGIN\s(OPENSSH|SSH2)|^(ssh-|ecdsa-sha2-|PuTTY-)/
/** The label of RFC 7468 section 11, or the header of OpenSSL's older format. */
const ENCRYPTED_PEM = /BEGIN\sENCRYPTED|Proc-Type:\s*4,ENCRYPTED/
const JWK_OR_PEM = /^\s*\{\s*"|-----BEGIN\s/
/** A path with a folder in it, or a name with an extension. */
const FILE_NAME = /^(.*[/\\][\w .-]{1,40}|.*\.\w{2,5})$/

const LONGEST_FILE_NAME = 255
/** The smallest container is the SPKI of an Ed25519 key. */
const SMALLEST_KEY_BYTES = 44
const LAST_ASCII = 0x7f

/** By the byte-order mark, or else by the zero byte that UTF-16 gives an ASCII character. */
function findUtf16Order([first, second]: Uint8Array): 'little-endian' | 'big-endian' | undefined {
  if (first === 0xff && second === 0xfe) {
    return 'little-endian'
  }
  if (first === 0xfe && second === 0xff) {
    return 'big-endian'
  }
  if (first === 0) {
    return 'big-endian'
  }
  return second === 0 ? 'little-endian' : undefined
}

/** Text from a file in UTF-8 or UTF-16, with or without a byte-order mark. */
export function decodeText(bytes: Uint8Array): string {
  const order = findUtf16Order(bytes)
  if (!order) {
    return new TextDecoder().decode(bytes)
  }
  // Not every runtime's TextDecoder has UTF-16.
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length)
  let text = ''
  for (let offset = 0; offset + 1 < bytes.length; offset += 2) {
    text += String.fromCharCode(view.getUint16(offset, order === 'little-endian'))
  }
  return text.replace(BYTE_ORDER_MARK, '')
}

/** Removes what an editor, a chat, a shell or an environment file puts around a value, which must be there. */
function unwrap(given: string): string {
  const decoded = given.replace(MISREAD_ENCODING, '').trim()
  const text = decoded.replace(IN_MARKDOWN_FENCE, '$1').trim().replace(IN_QUOTES, '$2').trim()
  if (text === '') {
    const problem = 'The key is empty'
    throw new UnsetKeyError((names) => `${problem}. An HMAC secret goes to ${names.importSecret}`, {
      problem,
    })
  }
  return text
}

/** The JSON of a JWK, without any prose or fence above and below it. */
function findJson(text: string): string | undefined {
  const start = KTY_MEMBER.test(text) && !hasPemBlock(text) ? text.search(JSON_OBJECT_START) : -1
  if (start < 0) {
    return JSON_START.test(text) ? text : undefined
  }
  const closing = text[start] === '[' ? ']' : '}'
  return text.slice(start, text.lastIndexOf(closing) + 1)
}

function parseJwk(text: string): JWK {
  // The second try is for JSON that was escaped to sit inside quotes.
  const unescaped = text.replace(ESCAPED_WHITESPACE, '').replace(ESCAPED_QUOTE, '"')
  for (const json of [text, unescaped]) {
    try {
      return JSON.parse(json)
    } catch {
      // The parser's message quotes the text, which may be a private key.
    }
  }
  fail('invalid_key', 'The key starts like a JWK but is not valid JSON')
}

/** Names the two kinds of key file that WebCrypto cannot import. */
function checkImportable(text: string): void {
  if (SSH_KEY.test(text)) {
    fail(
      'invalid_key',
      'This is an OpenSSH key: make one with `openssl genpkey`, or convert a copy (not Ed25519) with `ssh-keygen -p -m PKCS8 -f COPY`',
    )
  }
  if (ENCRYPTED_PEM.test(text)) {
    failEncrypted()
  }
}

/** DER without its armour, or a whole key file in base64, as secret stores hold it. */
function findInBase64(text: string): JWK | Bytes | undefined {
  const bytes = fromPastedBase64(text)
  if (!bytes || bytes.length < SMALLEST_KEY_BYTES) {
    return undefined
  }
  if (bytes[0] === Tag.sequence) {
    return bytes
  }
  const file = decodeText(bytes)
  // Neither a JWK nor PEM is base64, so this goes only one level deep.
  return JWK_OR_PEM.test(file) ? parseKeyText(file) : undefined
}

/** Says what the text seems to be, since it is no key. */
function failNoKey(text: string): never {
  checkNotRaw(findRawBytes(text))
  if (text.length <= LONGEST_FILE_NAME && FILE_NAME.test(text)) {
    fail('invalid_key', "This looks like a file name: pass the file's contents")
  }
  failWithAdvice(
    'invalid_key',
    { problem: 'The key is not PEM, DER or a JWK' },
    (names) => `. An HMAC secret goes to ${names.importSecret}`,
  )
}

/** A JWK, or DER of any kind, from whatever an editor, a shell or an environment variable made of it. */
export function parseKeyText(given: string): JWK | Bytes {
  const text = unwrap(given)
  const json = findJson(text)
  if (json !== undefined) {
    return parseJwk(json)
  }
  if (isMultikey(text)) {
    return parseMultikey(text)
  }
  // PHP's JSON also escapes each slash.
  const unescaped = text.replace(ESCAPED_WHITESPACE, '\n').replaceAll('\\/', '/')
  checkImportable(unescaped)
  if (hasPemBlock(unescaped)) {
    return parsePem(unescaped)
  }
  return findInBase64(unescaped) ?? failNoKey(text)
}

/** True for a long form of length, or for one of DER's first tags, which are control characters. */
function isForeignToText(byte: number): boolean {
  return byte > LAST_ASCII || (byte > 0 && byte <= Tag.oid)
}

/** The same for a file's bytes, which may also be DER itself. */
export function parseKeyFile(bytes: Bytes): JWK | Bytes {
  checkNotRaw(bytes)
  // The tag of a SEQUENCE is also the digit 0, so the next few bytes decide.
  const isDer = bytes[0] === Tag.sequence && bytes.subarray(1, 8).some(isForeignToText)
  return isDer ? bytes : parseKeyText(decodeText(bytes))
}

/** The DER for a bare key in hex or base64. */
export function parseRawKeyText(given: string, format: RawFormat): Bytes {
  return rawKeyToDer(findRawBytes(unwrap(given)), format)
}

/** The same for bytes, which are the key itself or a file with its text. */
export function parseRawKeyFile(bytes: Bytes, format: RawFormat): Bytes {
  const decoded = bytes.length === RAW_KEY_BYTES ? undefined : findRawBytes(unwrap(decodeText(bytes)))
  return rawKeyToDer(decoded ?? bytes, format)
}
