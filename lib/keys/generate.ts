import type { Algorithm } from '../algorithms/names.js'
import { requireAlgorithm, unsupportedHere } from '../algorithms/webcrypto.js'
import { checkArgument, checkOptions } from '../options.js'
import { createKey, exportPublic } from './key.js'
import type { Key } from './types.js'

/** Options of {@link generateKey}. */
export interface GenerateOptions {
  keyid?: string
  /** Lets `crypto.subtle.exportKey` read the private key, to store it. Default `false`. */
  extractable?: boolean
}

/** A new private key, or a new secret for HMAC. RSA keys have 2048 bits. */
export async function generateKey(alg: Algorithm, options: GenerateOptions = {}): Promise<Key> {
  checkArgument(typeof alg === 'string', 'alg', 'a string')
  checkOptions(options, { keyid: 'string', extractable: 'boolean' })
  const { keyid, extractable = false } = options
  const spec = requireAlgorithm(alg)
  const params = { ...spec.params, modulusLength: 2048, publicExponent: Uint8Array.of(1, 0, 1) }
  let made: CryptoKey | CryptoKeyPair
  try {
    made = await crypto.subtle.generateKey(params, extractable, ['sign', 'verify'])
  } catch (cause) {
    unsupportedHere(spec, cause)
  }
  if (!('publicKey' in made)) return createKey(spec, { cryptoKey: made }, { keyid })
  const { privateKey, publicKey } = made
  return createKey(
    spec,
    { cryptoKey: privateKey, publicKey, publicJwk: await exportPublic(publicKey) },
    { keyid },
  )
}
