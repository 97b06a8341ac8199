// A key or secret from a file or the environment. No error repeats these flags' values, which may be the secret itself.
import { isUtf8 } from 'node:buffer'
import type { Algorithm } from '../algorithms/names.js'
import { fromAnyBase64, fromHex } from '../encodings.js'
import { orNothing } from '../explain/hint.js'
import { importKey } from '../keys/import.js'
import { importSecret } from '../keys/secret.js'
import { parseKeyText } from '../keys/text.js'
import type { Key } from '../keys/types.js'
import { readInput, toUtf8 } from './files.js'
import { SWITCH, TEXT, toNumber, type Values } from './flags.js'
import { isBlank } from '../readers/http-syntax.js'
import { misuse } from './output.js'

export const KEY_FLAGS = {
  key: TEXT,
  'key-env': TEXT,
  'secret-file': TEXT,
  'secret-env': TEXT,
  'secret-encoding': TEXT,
  alg: TEXT,
  keyid: TEXT,
  'salt-length': TEXT,
  'insecure-allow-small-rsa': SWITCH,
}

const SOURCES = ['key', 'key-env', 'secret-file', 'secret-env'] as const

function decodeSecret(bytes: Buffer, encoding = 'text'): Uint8Array {
  if (encoding === 'raw') return bytes
  const plain = toUtf8(bytes)
  const [text = '', ...more] = plain
    .toString()
    .split(/[\r\n]/)
    .filter((line) => !isBlank(line))
  if (encoding === 'text') {
    // Random bytes can pass for UTF-16, so that counts as text only with its mark or in ASCII.
    const guessed = plain !== bytes && !/^(fffe|feff|efbb)/.test(bytes.toString('hex', 0, 2))
    if (more.length || !isUtf8(plain) || (guessed ? /[^ -~]/ : /\p{Cc}/u).test(text))
      misuse('The secret is not one line of text: pass --secret-encoding raw, base64 or hex')
    if (text !== text.trim())
      misuse('The secret has a space at one end: remove it, or pass --secret-encoding raw')
    return Buffer.from(text)
  }
  if (encoding !== 'base64' && encoding !== 'hex')
    misuse('--secret-encoding must be text, base64, hex or raw')
  const decode = encoding === 'hex' ? fromHex : fromAnyBase64
  return (
    orNothing(() => decode(plain.toString().replace(/\s/g, ''))) ?? misuse(`The secret is not ${encoding}`)
  )
}

/** Extractable, so that `explain` can try a secret's other encodings. */
export async function readKey(flags: Values<typeof KEY_FLAGS>): Promise<Key> {
  const [source, ...others] = SOURCES.filter((name) => flags[name] !== undefined)
  if (!source || others.length) misuse('Give one of --key, --key-env, --secret-file and --secret-env')
  const value = flags[source] as string
  const bytes = source.endsWith('-env')
    ? Buffer.from(process.env[value] || misuse(`The variable that --${source} names is not set`))
    : await readInput(value, `the file that --${source} names`)
  const options = { alg: flags.alg as Algorithm | undefined, keyid: flags.keyid, extractable: true }
  const text = toUtf8(bytes).toString()
  if (source.startsWith('secret')) {
    // With a public key as the secret, anyone could sign (RFC 9421 section 7.3.6).
    if (/"kty"\s*:|-----BEGIN /.test(text)) misuse('This is a key in PEM or JWK form: use --key')
    return importSecret(decodeSecret(bytes, flags['secret-encoding']), options)
  }
  if (flags['secret-encoding']) misuse('--secret-encoding goes with --secret-file or --secret-env')

  const jwk = orNothing(() => parseKeyText(text))
  // The line that `keygen` writes above an RSA key, whose PEM cannot state its padding.
  const stated = /\balg: ([\w-]+)\s+-----BEGIN/.exec(text)?.[1] as Algorithm | undefined
  return importKey(jwk && 'kty' in jwk ? jwk : bytes, {
    ...options,
    alg: options.alg ?? stated,
    saltLength: toNumber('salt-length', flags['salt-length']),
    insecureAllowSmallRsa: flags['insecure-allow-small-rsa'],
  })
}
