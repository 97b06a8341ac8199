// Key files as people have them, down to a JWK or DER.
import type { JWK } from 'jose'
import type { Bytes } from '../bytes.js'
import { fromAnyBase64 } from '../encodings.js'
import { fail } from '../errors.js'
import { failWithCure } from '../wording.js'

export const encrypted = (): never =>
  fail('invalid_key', 'The key is encrypted: decrypt it with `openssl pkey -in FILE -out NEW`')

/** Text from a file in UTF-8 or UTF-16, with or without a byte-order mark. */
export function decodeText(bytes: Uint8Array): string {
  const [first, second] = bytes
  const little = (first === 0xff && second === 0xfe) || (first !== 0 && second === 0)
  if (!little && !(first === 0xfe && second === 0xff) && first !== 0) return new TextDecoder().decode(bytes)
  // Not every runtime's TextDecoder has UTF-16.
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length)
  let text = ''
  for (let at = 0; at + 1 < bytes.length; at += 2) text += String.fromCharCode(view.getUint16(at, little))
  return text.replace(/^\ufeff/, '')
}

function parseJwk(text: string): JWK {
  // The second try is for JSON that was escaped to sit inside quotes.
  for (const candidate of [text, text.replace(/\\+[nrt]/g, '').replace(/\\+"/g, '"')]) {
    try {
      return JSON.parse(candidate)
    } catch {
      // The parser's message quotes the text, which may be a private key.
    }
  }
  fail('invalid_key', 'The key starts like a JWK but is not valid JSON')
}

function decodeBase64(body: string): Bytes | undefined {
  try {
    return fromAnyBase64(body.replace(/[\s"'\\]/g, ''))
  } catch {
    return undefined
  }
}

function readPem(text: string): Bytes {
  const blocks = text
    .split(/-{4,5} ?BEGIN\s/)
    .slice(1)
    .map((block) => /^([A-Z\d\s]{1,40})-{4,5}([^-]*)(-{4,5} ?END)?/.exec(block) ?? [])
  const labelled = (label: RegExp) => blocks.filter((block) => label.test(block[1] ?? ''))
  const privateKeys = labelled(/PRIVATE\sKEY$/)
  const keys = privateKeys.length ? privateKeys : labelled(/PUBLIC\sKEY$/)
  if (keys.length > 1)
    fail('invalid_key', 'The PEM text holds several keys: import each, and put them in a keyring')
  // A chain starts with its leaf.
  const [, , body = '', end] =
    keys[0] ?? labelled(/CERTIFICATE$/)[0] ?? fail('invalid_key', 'The PEM text holds no key or certificate')
  return (
    (end && decodeBase64(body)) ||
    fail('invalid_key', 'The PEM block is cut short or damaged: copy the whole file')
  )
}

/** A JWK, or DER of any kind, from whatever an editor, a shell or an environment variable made of it. */
export function readKeyText(raw: string, nested = false): JWK | Bytes {
  // A UTF-16 file that was read as UTF-8 leaves NULs and two replacement characters.
  const unquoted = raw
    .replace(/[\0\ufffd]|^\xef\xbb\xbf/g, '')
    .trim()
    .replace(/^(["'`])(.*)\1$/s, '$2')
    .trim()
  if (/^[{[]/.test(unquoted)) return parseJwk(unquoted)
  const text = unquoted.replace(/(?<!\\)\\+[nrt]/g, '\n').replaceAll('\\/', '/')
  if (/BEGIN\s(OPENSSH|SSH2)|^(ssh-|ecdsa-sha2-|PuTTY-)/.test(text)) {
    fail(
      'invalid_key',
      'This is an OpenSSH key: make one with `openssl genpkey`, or convert a copy (not Ed25519) with `ssh-keygen -p -m PKCS8 -f COPY`',
    )
  }
  if (/BEGIN\sENCRYPTED|Proc-Type:\s*4,ENCRYPTED/.test(text)) encrypted()
  if (/-{4} ?BEGIN\s/.test(text)) return readPem(text)
  const bytes = decodeBase64(text)
  if (bytes && bytes.length > 40) {
    if (bytes[0] === 0x30) return bytes
    // A whole key file in base64, as secret stores hold it.
    const inner = decodeText(bytes)
    if (!nested && /^\s*\{\s*"|-----BEGIN/.test(inner)) return readKeyText(inner, true)
  }
  if (unquoted.length < 256 && /^(.*[/\\][\w .-]{1,40}|.*\.\w{2,5})$/.test(unquoted)) {
    fail('invalid_key', "This looks like a file name: pass the file's contents")
  }
  failWithCure(
    'invalid_key',
    (names) =>
      `The key is ${text ? 'not PEM, DER or a JWK' : 'empty'}. An HMAC secret goes to ${names.importSecret}`,
  )
}
