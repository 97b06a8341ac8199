import type { CryptoKey, JWK } from 'jose'
import type { Algorithm } from '../algorithms/names.js'
import { type Bytes, type TextOrBytes, toBytes } from '../bytes.js'
import { fail, failFrom } from '../errors.js'
import { checkArgument, checkOptions, isObject } from '../options.js'
import { checkWebCrypto } from '../runtime.js'
import { isCryptoKey, isKeyPair, type KeyPair, loadCryptoKey, loadKeyPair } from './crypto-key.js'
import { failImport, failWithAdvice, UnsetKeyError } from './import-error.js'
import { createKey } from './key.js'
import { isKeyObject, loadKeyObject, type NodeKeyObject } from './key-object.js'
import { loadDer, loadJwk } from './load.js'
import { parseMultikey } from './multikey.js'
import type { RawFormat } from './raw.js'
import { parseKeyFile, parseKeyText, parseRawKeyFile, parseRawKeyText } from './text.js'
import type { Key, KeyParts } from './types.js'

/** A verification method of type Multikey, as in a DID document or an ActivityPub actor. */
interface MultikeyMethod {
  readonly publicKeyMultibase: string
  readonly id?: string
  readonly type?: string
  readonly controller?: string
}

/**
 * PEM, DER, a certificate, a JWK or a Multikey (as an object or as text), a `did:key`, a `CryptoKey` or a
 * pair of them, or a `KeyObject` of `node:crypto`.
 */
export type KeyMaterial = TextOrBytes | JWK | MultikeyMethod | CryptoKey | KeyPair | NodeKeyObject

/** Options of {@link importKey}. */
export interface ImportOptions {
  /** Default: the key's own. Needed only for an RSA key that does not state its padding. */
  alg?: Algorithm
  /** Default: a JWK's `kid`. */
  keyid?: string
  /** Says what 32 bare bytes are, given as bytes, hex or base64. Default: none, and such bytes are refused. */
  format?: RawFormat
  /**
   * `der` makes an ECDSA key sign and verify in DER alone, for a peer that departs from the RFC.
   * Default `ieee-p1363`, which is the RFC's `r || s`.
   */
  dsaEncoding?: 'der' | 'ieee-p1363'
  /** Lets `exportPrivatePem` and `exportPrivateJwk` read a private key back. Default `false`. */
  extractable?: boolean
  /** The RSA-PSS salt in bytes, for a peer that departs from the RFC. Default: the hash's length. */
  saltLength?: number
  /** Admits an RSA key under 2048 bits. Default `false`. */
  insecureAllowSmallRsa?: boolean
}

const FORMATS = [undefined, 'ed25519-public', 'ed25519-seed']

export function isMultikeyMethod(value: object): value is MultikeyMethod {
  return !('kty' in value) && 'publicKeyMultibase' in value && typeof value.publicKeyMultibase === 'string'
}

function loadJson(json: object, options: ImportOptions): Promise<KeyParts> {
  return isMultikeyMethod(json)
    ? loadDer(parseMultikey(json.publicKeyMultibase), options)
    : loadJwk(json, options)
}

function loadParsed(parsed: JWK | Bytes, options: ImportOptions): Promise<KeyParts> {
  if (ArrayBuffer.isView(parsed)) {
    return loadDer(parsed, options)
  }
  // Text must never become an HMAC key: it may be public (RFC 9421 section 7.3.6).
  if (parsed.kty === 'oct') {
    failWithAdvice(
      'invalid_key',
      { problem: 'This JWK is a secret' },
      () => ': pass it as an object, or use importSecret',
    )
  }
  return loadJson(parsed, options)
}

function loadObject(material: object, options: ImportOptions): Promise<KeyParts> {
  if (options.format) {
    fail(
      'invalid_key',
      `The format '${options.format}' is for bytes, hex or base64: for an object, leave it out`,
    )
  }
  if (isCryptoKey(material)) {
    return loadCryptoKey(material, options.alg)
  }
  if (isKeyPair(material)) {
    return loadKeyPair(material, options.alg)
  }
  if (isKeyObject(material)) {
    return loadKeyObject(material, options)
  }
  return loadJson(material, options)
}

async function loadMaterial(material: unknown, options: ImportOptions): Promise<KeyParts> {
  const { format } = options
  if (typeof material === 'string') {
    return loadParsed(format ? parseRawKeyText(material, format) : parseKeyText(material), options)
  }
  const bytes = toBytes(material)
  if (bytes) {
    return loadParsed(format ? parseRawKeyFile(bytes, format) : parseKeyFile(bytes), options)
  }
  if (material === undefined || material === null) {
    throw new UnsetKeyError(`The key is ${material}: is its variable set?`)
  }
  if (!isObject(material)) {
    fail('invalid_key', `The key is ${typeof material}: is its variable set?`)
  }
  return loadObject(material, options)
}

export async function loadKey(material: unknown, options: ImportOptions): Promise<Key> {
  const parts = await loadMaterial(material, options).catch((cause) =>
    failFrom(cause, 'invalid_key', 'The key is damaged or incomplete: export it again as PEM or JWK'),
  )
  return createKey(parts, options)
}

/**
 * Imports a key from PEM, DER, a certificate, a JWK, a Multikey, a `did:key`, a `CryptoKey` or a
 * `KeyObject`, or with `format` from 32 bare bytes. Text and bytes never become an HMAC key: use
 * `importSecret` for those. A certificate only supplies its key, and is not validated. For a key that someone else
 * uploads, use `importPublicKey`.
 *
 * Pasted text may have CRLF, a byte-order mark, UTF-16, literal `\n`, quotes, spaces for line ends, indentation, a
 * Markdown fence, or prose around it. A whole file may be in base64.
 *
 * A `CryptoKey` that is not extractable hides its bytes. An RSA modulus then goes unchecked, and an Ed25519 key is
 * tested with a signature that only a point of small order accepts. Node 26 and Bun refuse that signature
 * themselves, so there such a point is imported, and verifies nothing. On Node 20 and workerd, a private one verifies
 * only if it is given as `{ privateKey, publicKey }`.
 *
 * @throws {SignatureError} `invalid_key` if the key is missing, damaged or weak, `algorithm_mismatch` if it
 * does not fit `alg`, `unsupported_algorithm`, or `unavailable` where there is no WebCrypto.
 * @throws {TypeError} For a mistake in the options.
 * @example
 * ```ts
 * import { createVerifier, importKey } from 'httpseal'
 *
 * const key = await importKey(publicPem, { keyid: 'partner-1' })
 * const verifier = createVerifier({ key })
 * ```
 */
export async function importKey(material: KeyMaterial, options: ImportOptions = {}): Promise<Key> {
  checkOptions(options, {
    alg: 'string',
    keyid: 'string',
    format: 'string',
    dsaEncoding: 'string',
    extractable: 'boolean',
    saltLength: 'number',
    insecureAllowSmallRsa: 'boolean',
  })
  checkArgument(FORMATS.includes(options.format), 'format', "'ed25519-public' or 'ed25519-seed'")
  checkWebCrypto()
  // The caller may change its object while the import is under way.
  return await loadKey(material, { ...options }).catch(failImport)
}
