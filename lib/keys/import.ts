import type { CryptoKey, JWK } from 'jose'
import type { Algorithm } from '../algorithms/names.js'
import { type Bytes, type TextOrBytes, toBytes } from '../bytes.js'
import { fail, failFrom } from '../errors.js'
import { checkOptions, isObject } from '../options.js'
import { isCryptoKey, isKeyPair, type KeyPair, loadCryptoKey, loadKeyPair } from './crypto-key.js'
import { createKey } from './key.js'
import { loadDer, loadJwk } from './load.js'
import { parseKeyFile, readKeyText } from './text.js'
import type { Key, KeyParts } from './types.js'
import { UnsetKeyError } from './unset.js'

/** PEM, DER, a certificate, a JWK (as an object or as text), a `CryptoKey` or a pair of them. */
export type KeyMaterial = TextOrBytes | JWK | CryptoKey | KeyPair

/** Options of {@link importKey}. */
export interface ImportOptions {
  /** Default: the key's own. Needed only for an RSA key that does not state its padding. */
  alg?: Algorithm
  /** Default: a JWK's `kid`. */
  keyid?: string
  /** Lets `crypto.subtle.exportKey` read a private key back. Default `false`. */
  extractable?: boolean
  /** The RSA-PSS salt in bytes, for a peer that departs from the RFC. Default: the hash's length. */
  saltLength?: number
  /** Admits an RSA key under 2048 bits. Default `false`. */
  insecureAllowSmallRsa?: boolean
}

function loadParsed(parsed: JWK | Bytes, options: ImportOptions): Promise<KeyParts> {
  if (ArrayBuffer.isView(parsed)) {
    return loadDer(parsed, options)
  }
  // Text must never become an HMAC key: it may be public (RFC 9421 section 7.3.6).
  if (parsed.kty === 'oct') {
    fail('invalid_key', 'This JWK is a secret: pass it as an object, or use importSecret')
  }
  return loadJwk(parsed, options)
}

function loadObject(material: object, options: ImportOptions): Promise<KeyParts> {
  if (isCryptoKey(material)) {
    return loadCryptoKey(material, options.alg)
  }
  if (isKeyPair(material)) {
    return loadKeyPair(material, options.alg)
  }
  return loadJwk(material, options)
}

async function loadMaterial(material: unknown, options: ImportOptions): Promise<KeyParts> {
  if (typeof material === 'string') {
    return loadParsed(readKeyText(material), options)
  }
  const bytes = toBytes(material)
  if (bytes) {
    return loadParsed(parseKeyFile(bytes), options)
  }
  if (material === undefined || material === null) {
    throw new UnsetKeyError(`The key is ${material}: is its variable set?`)
  }
  if (!isObject(material)) {
    fail('invalid_key', `The key is ${typeof material}: is its variable set?`)
  }
  return loadObject(material, options)
}

/**
 * Imports a key from PEM, DER, a certificate, a JWK or a `CryptoKey`. Text and bytes never become an
 * HMAC key: use `importSecret` for those. A certificate only supplies its key, and is not validated.
 *
 * @throws `SignatureError` with `invalid_key` if the key is missing, damaged or weak, `algorithm_mismatch`
 * if it does not fit `alg`, or `unsupported_algorithm`.
 * @throws `TypeError` for a mistake in the options.
 * @example
 * ```ts
 * import { importKey, verifyRequest } from 'httpseal'
 *
 * const key = await importKey(publicPem, { keyid: 'partner-1' })
 * await verifyRequest(request, { key })
 * ```
 */
export async function importKey(material: KeyMaterial, options: ImportOptions = {}): Promise<Key> {
  checkOptions(options, {
    alg: 'string',
    keyid: 'string',
    extractable: 'boolean',
    saltLength: 'number',
    insecureAllowSmallRsa: 'boolean',
  })
  // The caller may change its object while the import is under way.
  const settings = { ...options }
  const parts = await loadMaterial(material, settings).catch((cause) =>
    failFrom(cause, 'invalid_key', 'The key is damaged or incomplete: export it again as PEM or JWK'),
  )
  return createKey(parts, settings)
}
