// A key or secret from a file or the environment. No error repeats these flags' values, which may be the secret itself.
import { utf8 } from '../bytes.js'
import type { Key } from '../keys/types.js'
import { parseKey, toAlgorithm } from '../readers/key.js'
import { parseSecret } from '../readers/secret.js'
import { readInput } from './files.js'
import { type Flags, SWITCH, TEXT, toNumber } from './flags.js'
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

type KeyFlags = Flags<typeof KEY_FLAGS>

const SOURCES = [
  { flag: 'key', holds: 'key', place: 'file' },
  { flag: 'key-env', holds: 'key', place: 'variable' },
  { flag: 'secret-file', holds: 'secret', place: 'file' },
  { flag: 'secret-env', holds: 'secret', place: 'variable' },
] as const

type Source = (typeof SOURCES)[number]

function chooseSource(flags: KeyFlags): Source {
  const [source, ...others] = SOURCES.filter(({ flag }) => flags[flag] !== undefined)
  if (!source || others.length > 0) {
    misuse('Give one of --key, --key-env, --secret-file and --secret-env')
  }
  return source
}

async function readSource({ flag, place }: Source, flags: KeyFlags): Promise<Uint8Array> {
  const name = flags[flag] ?? ''
  if (place === 'file') {
    return readInput(name, `the file that --${flag} names`)
  }
  return utf8(process.env[name] || misuse(`The variable that --${flag} names is not set`))
}

export async function readKey(flags: KeyFlags): Promise<Key> {
  const source = chooseSource(flags)
  const bytes = await readSource(source, flags)
  const names = { alg: toAlgorithm(flags.alg), keyid: flags.keyid }
  if (source.holds === 'secret') {
    return parseSecret(bytes, { ...names, encoding: flags['secret-encoding'] })
  }
  if (flags['secret-encoding']) {
    misuse('--secret-encoding goes with --secret-file or --secret-env')
  }
  return parseKey(bytes, {
    ...names,
    saltLength: toNumber('salt-length', flags['salt-length']),
    insecureAllowSmallRsa: flags['insecure-allow-small-rsa'],
  })
}
