// A key or secret from a file or the environment. No error repeats these flags' values, which may be the secret itself.
import { utf8 } from '../bytes.js'
import type { Key } from '../keys/types.js'
import { parseKey, parseVerifyingKey, type SavedKeyOptions, toAlgorithm } from '../readers/key.js'
import { parseSecret } from '../readers/secret.js'
import type { KeyResolver } from '../verify/options.js'
import { readInput } from './files.js'
import { type Flags, SWITCH, TEXT, toChoice, toNumber } from './flags.js'
import { misuse } from './output.js'

export const KEY_FLAGS = {
  key: TEXT,
  'key-env': TEXT,
  'secret-file': TEXT,
  'secret-env': TEXT,
  'secret-encoding': TEXT,
  'key-format': TEXT,
  'dsa-encoding': TEXT,
  alg: TEXT,
  keyid: TEXT,
  'salt-length': TEXT,
  'insecure-allow-small-rsa': SWITCH,
}

type KeyFlags = Flags<typeof KEY_FLAGS>

const SOURCES = [
  { flag: 'key', holds: 'key', place: 'file' },
  { flag: 'key-env', holds: 'key', place: 'variable' },
  { flag: 'secret-file', holds: 'secret', place: 'file' },
  { flag: 'secret-env', holds: 'secret', place: 'variable' },
] as const

type KeyFlagSource = (typeof SOURCES)[number]

function chooseSource(flags: KeyFlags): KeyFlagSource {
  const [source, ...others] = SOURCES.filter(({ flag }) => flags[flag] !== undefined)
  if (!source || others.length > 0) {
    misuse('Give one of --key, --key-env, --secret-file and --secret-env')
  }
  return source
}

async function readSource({ flag, place }: KeyFlagSource, flags: KeyFlags): Promise<Uint8Array> {
  const name = flags[flag] ?? ''
  if (place === 'file') {
    return readInput(name, `the file that --${flag} names`)
  }
  return utf8(process.env[name] || misuse(`The variable that --${flag} names is not set`))
}

function toKeyOptions(flags: KeyFlags): SavedKeyOptions {
  if (flags['secret-encoding']) {
    misuse('--secret-encoding goes with --secret-file or --secret-env')
  }
  return {
    alg: toAlgorithm(flags.alg),
    keyid: flags.keyid,
    format: toChoice('key-format', flags['key-format'], ['ed25519-public', 'ed25519-seed']),
    dsaEncoding: toChoice('dsa-encoding', flags['dsa-encoding'], ['der', 'ieee-p1363']),
    saltLength: toNumber('salt-length', flags['salt-length']),
    insecureAllowSmallRsa: flags['insecure-allow-small-rsa'],
  }
}

function toSecret(bytes: Uint8Array, flags: KeyFlags): Promise<Key> {
  // A public key that was taken for a secret would let anyone sign.
  if (flags['key-format']) {
    misuse('--key-format goes with --key or --key-env')
  }
  return parseSecret(bytes, {
    alg: toAlgorithm(flags.alg),
    keyid: flags.keyid,
    encoding: flags['secret-encoding'],
  })
}

export async function readSigningKey(flags: KeyFlags): Promise<Key> {
  const source = chooseSource(flags)
  const bytes = await readSource(source, flags)
  return source.holds === 'secret' ? toSecret(bytes, flags) : parseKey(bytes, toKeyOptions(flags))
}

export async function readVerifyingKey(flags: KeyFlags): Promise<Key | KeyResolver> {
  const source = chooseSource(flags)
  const bytes = await readSource(source, flags)
  return source.holds === 'secret' ? toSecret(bytes, flags) : parseVerifyingKey(bytes, toKeyOptions(flags))
}
