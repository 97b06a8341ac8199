// A public key that someone else supplies: a customer, a key server, or a message.
import type { JWK } from 'jose'
import { type Algorithm, canonicalName } from '../algorithms/names.js'
import { findAlgorithm } from '../algorithms/webcrypto.js'
import { type Bytes, toBytes } from '../bytes.js'
import { fail, failFrom } from '../errors.js'
import { checkArgument, checkOptions, isObject } from '../options.js'
import { checkWebCrypto } from '../runtime.js'
import { isCryptoKey, isKeyPair } from './crypto-key.js'
import { parseKeyDer } from './der.js'
import { exportPublicJwk } from './export.js'
import { isMultikeyMethod, type KeyMaterial, loadKey } from './import.js'
import { failImport, failNamingOnly } from './import-error.js'
import { isKeyid, publicMembers } from './key.js'
import { exportDer, isKeyObject } from './key-object.js'
import { parseMultikey } from './multikey.js'
import { parseKeyFile, parseKeyText } from './text.js'
import type { Key } from './types.js'

/** Options of {@link importPublicKey}. */
interface PublicKeyOptions {
  /** The name that you give the key. A `kid` in the material is ignored, since its owner could choose another's. */
  keyid: string
  /** Default: the key's own. An RSA key that does not state its padding takes the only RSA one in `algorithms`. */
  alg?: Algorithm
  /** The algorithms that the key may have. Default: any that has a public key. */
  algorithms?: readonly string[]
}

/** A key that is not imported yet. */
interface ParsedKey {
  readonly material: KeyMaterial
  /** It is an RSA key that does not state its padding. */
  readonly needsAlg?: boolean
}

const SECRET_MEMBERS = ['k', 'd', 'p', 'q', 'dp', 'dq', 'qi', 'oth', 'priv']
const OTHER_MEMBERS = ['kty', 'crv', 'x', 'y', 'n', 'e', 'pub', 'alg', 'use', 'key_ops']

// These are 16,384 and 64 bits, in base64url. Larger numbers only make the verifier work.
const LONGEST_MODULUS = 2732
const LONGEST_EXPONENT = 11

/** This holds a chain of certificates, in UTF-16. */
const LONGEST_UPLOAD = 64 * 1024

/** The members of a JWK that say what the key is. One that is `null` counts as absent. */
export function knownMembers(jwk: object): JWK {
  const members: JWK = {}
  for (const name of [...SECRET_MEMBERS, ...OTHER_MEMBERS]) {
    const value = Reflect.get(jwk, name)
    if (value !== undefined && value !== null) {
      Reflect.set(members, name, value)
    }
  }
  return members
}

export function isSymmetric(alg: string): boolean {
  return findAlgorithm(alg)?.family === 'oct'
}

function isWellFormed(jwk: JWK): boolean {
  const { kty, alg = '' } = jwk
  return [kty, alg, ...Object.values(publicMembers(jwk))].every((value) => typeof value === 'string')
}

function hasSecret(jwk: JWK): boolean {
  return jwk.kty === 'oct' || SECRET_MEMBERS.some((name) => name in jwk) || isSymmetric(jwk.alg ?? '')
}

/** RFC 7517 sections 4.2 and 4.3. */
function isForSignatures({ use = 'sig', key_ops: operations = ['verify'] }: JWK): boolean {
  if (use !== 'sig' || !Array.isArray(operations)) {
    return false
  }
  return operations.includes('verify') || operations.includes('sign')
}

function isTooLarge({ n = '', e = '' }: JWK): boolean {
  return n.length > LONGEST_MODULUS || e.length > LONGEST_EXPONENT
}

/** Why a JWK must not verify anything, if it must not. It takes the result of {@link knownMembers}. */
export function findFlaw(jwk: JWK): string | undefined {
  if (!isWellFormed(jwk)) {
    return 'is not a well-formed JWK'
  }
  if (hasSecret(jwk)) {
    return 'is a secret or a private key, which anyone could have read'
  }
  if (!isForSignatures(jwk)) {
    return 'is not for signatures, by its use or key_ops'
  }
  if (isTooLarge(jwk)) {
    return 'is too large'
  }
  return undefined
}

/** The members that make up the public key, and its `alg`. A JWK with a flaw is `invalid_key`. */
export function toPublicJwk(value: unknown): JWK {
  const jwk = isObject(value) ? knownMembers(value) : fail('invalid_key', 'The key is not a JWK')
  const flaw = findFlaw(jwk)
  if (flaw) {
    fail('invalid_key', `The key ${flaw}`)
  }
  return { ...publicMembers(jwk), alg: jwk.alg }
}

function checkIsPublic(isPublic: boolean): void {
  if (!isPublic) {
    fail('invalid_key', 'This is a private key or a secret: only a public key is taken')
  }
}

function parseDer(der: Bytes): ParsedKey {
  const { isPrivate, family, pss } = parseKeyDer(der)
  checkIsPublic(!isPrivate)
  return { material: der, needsAlg: family === 'RSA' && !pss?.alg }
}

function parseObject(material: object): ParsedKey {
  checkIsPublic(!isKeyPair(material))
  if (isCryptoKey(material)) {
    checkIsPublic(material.type === 'public')
    return { material }
  }
  if (isKeyObject(material)) {
    checkIsPublic(material.type === 'public')
    return parseDer(exportDer(material))
  }
  if (isMultikeyMethod(material)) {
    return parseDer(parseMultikey(material.publicKeyMultibase))
  }
  const jwk = toPublicJwk(material)
  return { material: jwk, needsAlg: jwk.kty === 'RSA' && jwk.alg === undefined }
}

function parseMaterial(material: unknown): ParsedKey {
  const file = typeof material === 'string' ? material : toBytes(material)
  if (file === undefined) {
    return isObject(material)
      ? parseObject(material)
      : fail('invalid_key', 'The key is not PEM, DER or a JWK')
  }
  if (file.length > LONGEST_UPLOAD) {
    fail('invalid_key', 'The key is too large')
  }
  const parsed = typeof file === 'string' ? parseKeyText(file) : parseKeyFile(file)
  return ArrayBuffer.isView(parsed) ? parseDer(parsed) : parseObject(parsed)
}

function isRsa(name: string): name is Algorithm {
  return findAlgorithm(name)?.family === 'RSA'
}

function findOnlyRsaAlgorithm(algorithms: readonly string[] = []): Algorithm | undefined {
  const [only, ...others] = new Set(algorithms.filter(isRsa))
  return others.length === 0 ? only : undefined
}

async function loadChecked(given: unknown, options: Partial<PublicKeyOptions>): Promise<Key> {
  checkWebCrypto()
  const algorithms = options.algorithms?.map(canonicalName)
  const { material, needsAlg } = parseMaterial(given)
  const alg = options.alg ?? (needsAlg ? findOnlyRsaAlgorithm(algorithms) : undefined)
  const key = await loadKey(material, { keyid: options.keyid, alg })
  // The size of a key in DER shows only now. So does a JSON object that merely looks like a CryptoKey.
  toPublicJwk(await exportPublicJwk(key))
  if (algorithms && !algorithms.includes(key.alg)) {
    fail('algorithm_mismatch', `The key is for ${key.alg}, and must be for one of ${algorithms.join(', ')}`)
  }
  return key
}

/** Imports material that must be a public key, for a function whose only option of `importKey` is `alg`. */
export function loadPublicKey(material: unknown, options: Partial<PublicKeyOptions>): Promise<Key> {
  return loadChecked(material, options)
    .catch((cause) => failFrom(cause, 'invalid_key', 'The key is damaged or incomplete'))
    .catch(failImport)
    .catch((error) => failNamingOnly(error, ['alg']))
}

/**
 * Imports a public key that someone else supplies, such as one that a customer uploads. It reads the same forms as
 * `importKey`, up to 64 KiB. It does not show that whoever uploaded the key holds its private half.
 *
 * @throws {SignatureError} `invalid_key` for a private key, a secret, or a key that is damaged, weak or over 16,384
 * bits; `algorithm_mismatch` if it does not fit `alg` or `algorithms`; or `unsupported_algorithm`.
 * @throws {TypeError} For a mistake in the options.
 * @example
 * ```ts
 * import { exportPublicJwk, importPublicKey } from 'httpseal'
 *
 * const uploaded = await importPublicKey(publicPem, { keyid: crypto.randomUUID(), algorithms: ['ed25519'] })
 * const stored = JSON.stringify(await exportPublicJwk(uploaded))
 * ```
 */
export async function importPublicKey(material: KeyMaterial, options: PublicKeyOptions): Promise<Key> {
  checkOptions(options, { keyid: 'string', alg: 'string', algorithms: 'list' })
  checkArgument(isKeyid(options.keyid) && options.keyid !== '', 'keyid', 'given, in printable ASCII')
  return await loadPublicKey(material, { ...options })
}
