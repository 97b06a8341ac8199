import { writeFileSync } from 'node:fs'
import { exportJWK, exportPKCS8, exportSPKI, type CryptoKey as JoseKey } from 'jose'
import type { Algorithm } from '../algorithms/names.js'
import { requireAlgorithm } from '../algorithms/webcrypto.js'
import { quote } from '../explain/hint.js'
import { exportPublicJwk, thumbprint } from '../keys/export.js'
import { generateKey } from '../keys/generate.js'
import { reasonOf } from './files.js'
import { readFlags, SWITCH, TEXT } from './flags.js'
import { misuse, print, printJson } from './output.js'

const FLAGS = { alg: TEXT, out: TEXT, jwk: SWITCH, keyid: TEXT, json: SWITCH }

export async function keygen(args: string[]): Promise<number> {
  const [{ alg = 'ed25519', out, keyid, json, ...flags }] = readFlags('keygen', args, FLAGS)
  if (!out || out === '-') misuse('keygen needs --out FILE: a private key is never printed')
  const { family, jws } = requireAlgorithm(alg)
  const asJwk = flags.jwk || family === 'oct' || /\.(jwk|json)$/i.test(out)
  if (keyid !== undefined && !asJwk)
    misuse('A PEM file cannot hold a keyid: add --jwk, or give --keyid to sign')
  const key = await generateKey(alg as Algorithm, { keyid, extractable: true })
  // RFC 7468 section 2 allows text above the block.
  const note = family === 'RSA' ? `alg: ${key.alg}\n` : ''
  const text = asJwk
    ? JSON.stringify({ ...(await exportJWK(key.cryptoKey)), alg: jws, kid: keyid }, null, 2)
    : note + (await exportPKCS8(key.cryptoKey))
  try {
    writeFileSync(out, `${text.trimEnd()}\n`, { flag: 'wx', mode: 0o600 })
  } catch (error) {
    misuse(`Cannot create ${quote(out)}: ${reasonOf(error)}`)
  }

  if (key.type === 'secret') {
    if (json) printJson({ alg: key.alg })
    else print([`${quote(out)} holds a shared secret, which has no public key`], process.stderr)
    return 0
  }
  const jwk = await exportPublicJwk(key)
  const pem = note + (await exportSPKI(key.publicKey as JoseKey)).trimEnd()
  if (json) printJson({ alg: key.alg, pem, jwk, thumbprint: await thumbprint(key) })
  else if (asJwk) printJson(jwk)
  else print(pem.split('\n'))
  return 0
}
