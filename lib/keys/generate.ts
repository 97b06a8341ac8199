import type { Algorithm } from '../algorithms/names.js'
import { type AlgorithmSpec, failUnsupportedHere, requireAlgorithm } from '../algorithms/webcrypto.js'
import { checkArgument, checkOptions } from '../options.js'
import { checkWebCrypto } from '../runtime.js'
import { createKey, exportPublic } from './key.js'
import type { Key } from './types.js'

/** Options of {@link generateKey}. */
export interface GenerateOptions {
  /** Default: none. */
  keyid?: string
  /** Lets `exportPrivatePem` and `exportPrivateJwk` read the private key, to store it. Default `false`. */
  extractable?: boolean
}

const RSA_BITS = 2048
/** 65537, as big-endian bytes. */
const RSA_EXPONENT = [0x01, 0x00, 0x01]

async function generateCryptoKeys(
  spec: AlgorithmSpec,
  { extractable = false }: GenerateOptions,
): Promise<CryptoKey | CryptoKeyPair> {
  // The other algorithms ignore the two members for RSA.
  const params = { ...spec.params, modulusLength: RSA_BITS, publicExponent: Uint8Array.from(RSA_EXPONENT) }
  try {
    return await crypto.subtle.generateKey(params, extractable, ['sign', 'verify'])
  } catch (cause) {
    failUnsupportedHere(spec, cause)
  }
}

/**
 * Makes a new private key, or a new secret for HMAC. RSA keys have 2048 bits.
 *
 * @throws {SignatureError} `unsupported_algorithm` if httpseal or the runtime lacks the algorithm, or
 * `unavailable` where there is no WebCrypto.
 * @throws {TypeError} For a mistake in the options.
 * @example
 * ```ts
 * import { exportPublicJwk, generateKey } from 'httpseal'
 *
 * const key = await generateKey('ed25519', { keyid: '2027' })
 * console.log(await exportPublicJwk(key))
 * ```
 */
export async function generateKey(alg: Algorithm, options: GenerateOptions = {}): Promise<Key> {
  checkArgument(typeof alg === 'string', 'alg', 'a string')
  checkOptions(options, { keyid: 'string', extractable: 'boolean' })
  checkWebCrypto()
  const { keyid } = options
  const spec = requireAlgorithm(alg)
  const generated = await generateCryptoKeys(spec, options)
  if (!('publicKey' in generated)) {
    return createKey({ spec, cryptoKey: generated }, { keyid })
  }
  const { privateKey, publicKey } = generated
  const publicJwk = await exportPublic(publicKey)
  return createKey({ spec, cryptoKey: privateKey, publicKey, publicJwk }, { keyid })
}
