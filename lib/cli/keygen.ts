// httpseal keygen: writes a new private key, and prints the public one.
import { writeFileSync } from 'node:fs'
import { requireAlgorithm } from '../algorithms/webcrypto.js'
import { fromAnyBase64, toHex } from '../encodings.js'
import { quote } from '../explain/hint.js'
import {
  exportPrivateJwk,
  exportPrivatePem,
  exportPublicJwk,
  exportPublicPem,
  thumbprint,
} from '../keys/export.js'
import { generateKey } from '../keys/generate.js'
import type { Key } from '../keys/types.js'
import { toAlgorithm } from '../readers/key.js'
import { describeSystemError } from './files.js'
import { type Flags, parseArguments, SWITCH, TEXT } from './flags.js'
import { ExitStatus, misuse, print, printJson } from './output.js'

const FLAGS = { alg: TEXT, out: TEXT, jwk: SWITCH, hex: SWITCH, keyid: TEXT, json: SWITCH }

type KeygenFlags = Flags<typeof FLAGS>
type KeyForm = 'pem' | 'jwk' | 'hex'

const JWK_FILE_NAME = /\.(jwk|json)$/i
const OWNER_ONLY = 0o600

/** curl's `--httpsig-key` takes an Ed25519 seed or an HMAC secret, as one line of hex. */
function checkFitsHex(alg: string, flags: KeygenFlags): void {
  const spec = requireAlgorithm(alg)
  if (flags.jwk) {
    misuse('Give one of --hex and --jwk')
  }
  if (spec.alg !== 'ed25519' && spec.family !== 'oct') {
    misuse('--hex is for an ed25519 key or an HMAC secret')
  }
  if (flags.keyid !== undefined) {
    misuse('A hex file cannot hold a keyid: give --keyid to sign')
  }
}

function chooseForm(alg: string, path: string, flags: KeygenFlags): KeyForm {
  if (flags.hex) {
    checkFitsHex(alg, flags)
    return 'hex'
  }
  if (flags.jwk || requireAlgorithm(alg).family === 'oct' || JWK_FILE_NAME.test(path)) {
    return 'jwk'
  }
  if (flags.keyid !== undefined) {
    misuse('A PEM file cannot hold a keyid: add --jwk, or give --keyid to sign')
  }
  return 'pem'
}

/** RSA PEM cannot state its padding. RFC 7468 section 2 allows text above the block, so a line there does. */
function withAlgorithmNote(pem: string, { alg }: Key): string {
  const note = requireAlgorithm(alg).family === 'RSA' ? `alg: ${alg}\n` : ''
  return note + pem.trimEnd()
}

async function serializePrivateKey(key: Key, form: KeyForm): Promise<string> {
  if (form === 'jwk') {
    return JSON.stringify(await exportPrivateJwk(key), null, 2)
  }
  if (form === 'hex') {
    // An Ed25519 key's `d` is its seed (RFC 8037 section 2), and a secret's `k` is the secret.
    const { d, k } = await exportPrivateJwk(key)
    return toHex(fromAnyBase64(d ?? k ?? misuse('This key has no hex form')))
  }
  return withAlgorithmNote(await exportPrivatePem(key), key)
}

/** The flag `wx` refuses a file or a link that is there already. */
function createPrivateFile(path: string, text: string): void {
  try {
    writeFileSync(path, `${text}\n`, { flag: 'wx', mode: OWNER_ONLY })
  } catch (error) {
    misuse(`Cannot create ${quote(path)}: ${describeSystemError(error)}`)
  }
}

async function printPublicKey(key: Key, form: KeyForm, flags: KeygenFlags): Promise<void> {
  const jwk = await exportPublicJwk(key)
  const pem = withAlgorithmNote(await exportPublicPem(key), key)
  if (flags.json) {
    printJson({ alg: key.alg, pem, jwk, thumbprint: await thumbprint(key) })
  } else if (form === 'jwk') {
    printJson(jwk)
  } else {
    print(pem.split('\n'))
  }
}

export async function run(args: string[]): Promise<number> {
  const { flags } = parseArguments(args, { command: 'keygen', flags: FLAGS })
  const path = flags.out
  if (!path || path === '-') {
    misuse('keygen needs --out FILE: a private key is never printed')
  }
  const alg = toAlgorithm(flags.alg) ?? 'ed25519'
  const form = chooseForm(alg, path, flags)
  const key = await generateKey(alg, { keyid: flags.keyid, extractable: true })
  createPrivateFile(path, await serializePrivateKey(key, form))

  if (key.type !== 'secret') {
    await printPublicKey(key, form, flags)
  } else if (flags.json) {
    printJson({ alg: key.alg })
  } else {
    print([`${quote(path)} holds a shared secret, which has no public key`], process.stderr)
  }
  return ExitStatus.done
}
