// PEM (RFC 7468), also after an editor or a shell has changed its line ends or dropped a dash.
import type { Bytes } from '../bytes.js'
import { fromAnyBase64 } from '../encodings.js'
import { fail } from '../errors.js'

const BEGIN = /-{4,5} ?BEGIN\s/
/** What follows `BEGIN`, up to the `END` if there is one. */
const BLOCK = /^(?<label>[A-Z\d\s]{1,40})-{4,5}(?<body>[^-]*)(?<end>-{4,5} ?END)?/
const PRIVATE_KEY_LABEL = /PRIVATE\sKEY$/
const PUBLIC_KEY_LABEL = /PUBLIC\sKEY$/
const CERTIFICATE_LABEL = /CERTIFICATE$/
/** What is left among the base64 when a key is pasted from source code, line by line. */
const SPACES_QUOTES_AND_BACKSLASHES = /[\s"'\\]/g

interface Block {
  readonly label: string
  readonly body: string
  readonly hasEnd: boolean
}

/** `undefined` unless the text is base64 in either alphabet, apart from what pasting adds. */
export function fromPastedBase64(text: string): Bytes | undefined {
  try {
    return fromAnyBase64(text.replace(SPACES_QUOTES_AND_BACKSLASHES, ''))
  } catch {
    return undefined
  }
}

export function hasPemBlock(text: string): boolean {
  return BEGIN.test(text)
}

function parseBlock(text: string): Block {
  const { label = '', body = '', end } = BLOCK.exec(text)?.groups ?? {}
  return { label, body, hasEnd: end !== undefined }
}

/** The private key, or else the public key, or else the first certificate, since a chain starts with its leaf. */
function chooseBlock(blocks: readonly Block[]): Block {
  const privateKeys = blocks.filter(({ label }) => PRIVATE_KEY_LABEL.test(label))
  const publicKeys = blocks.filter(({ label }) => PUBLIC_KEY_LABEL.test(label))
  const keys = privateKeys.length > 0 ? privateKeys : publicKeys
  if (keys.length > 1) {
    fail('invalid_key', 'The PEM text holds several keys: import each, and put them in a keyring')
  }
  const block = keys[0] ?? blocks.find(({ label }) => CERTIFICATE_LABEL.test(label))
  if (!block) {
    fail('invalid_key', 'The PEM text holds no key or certificate')
  }
  return block
}

/** The DER of the one key that a PEM text stands for. */
export function parsePem(text: string): Bytes {
  const [_textAbove, ...blocks] = text.split(BEGIN)
  const { body, hasEnd } = chooseBlock(blocks.map(parseBlock))
  const der = fromPastedBase64(body)
  if (!hasEnd || !der) {
    fail('invalid_key', 'The PEM block is cut short or damaged: copy the whole file')
  }
  return der
}
