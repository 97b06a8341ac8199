// A key that a peer supplies, in a message or on a server.
import type { JWK } from 'jose'
import { canonicalName } from '../algorithms/names.js'
import { findAlgorithm } from '../algorithms/webcrypto.js'
import { fromBase64Url, toBase64Url } from '../encodings.js'
import { fail, SignatureError } from '../errors.js'
import { thumbprint } from '../keys/export.js'
import { importKey } from '../keys/import.js'
import { publicMembers } from '../keys/key.js'
import type { Key, Signer, Verifier } from '../keys/types.js'
import { checkArgument, isObject } from '../options.js'

const KEY_TYPES = ['OKP', 'EC', 'RSA', 'AKP']
const SECRET_MEMBERS = ['k', 'd', 'p', 'q', 'dp', 'dq', 'qi', 'oth', 'priv']

// These are 16,384 and 64 bits, in base64url. Larger numbers only make the verifier work.
const LONGEST_MODULUS = 2732
const LONGEST_EXPONENT = 11

const COORDINATE_BYTES = /* @__PURE__ */ new Map([
  ['P-256', 32],
  ['P-384', 48],
  ['P-521', 66],
])

export function isSymmetric(alg: string): boolean {
  return findAlgorithm(alg)?.family === 'oct'
}

/** Checks an option that names the algorithm of RSA keys. */
export function checkRsaAlg(alg: unknown, name: string): void {
  if (alg === undefined) {
    return
  }
  const isRsa = typeof alg === 'string' && findAlgorithm(alg)?.family === 'RSA'
  checkArgument(isRsa, name, 'an RSA algorithm, such as rsa-pss-sha512')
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

/** Why a JWK must not verify anything, if it must not. */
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

function checkPublicJwk(value: unknown): asserts value is JWK {
  const flaw = isObject(value) ? findFlaw(value) : 'is not a JWK'
  if (flaw) {
    fail('invalid_key', `The key ${flaw}`)
  }
}

function padCoordinate(coordinate: string, length: number): string {
  const bytes = fromBase64Url(coordinate)
  if (!bytes || bytes.length >= length) {
    return coordinate
  }
  const padded = new Uint8Array(length)
  padded.set(bytes, length - bytes.length)
  return toBase64Url(padded)
}

/** Some peers drop a coordinate's leading zeros, against RFC 7518 section 6.2.1.2. Chromium refuses such a key. */
function withFullCoordinates(jwk: JWK): JWK {
  const length = COORDINATE_BYTES.get(jwk.crv ?? '')
  if (length === undefined || !jwk.x || !jwk.y) {
    return jwk
  }
  return { ...jwk, x: padCoordinate(jwk.x, length), y: padCoordinate(jwk.y, length) }
}

/** Imports the public members alone, without a `keyid`. `rsaAlg` serves an RSA key that states no padding. */
export async function importPublicJwk(jwk: unknown, rsaAlg?: string): Promise<Key> {
  checkPublicJwk(jwk)
  if (!KEY_TYPES.includes(jwk.kty ?? '')) {
    fail('unsupported_algorithm', "The key's kty is not OKP, EC, RSA or AKP")
  }
  const alg = jwk.alg ?? (jwk.kty === 'RSA' ? rsaAlg : undefined)
  try {
    return await importKey({ ...withFullCoordinates(publicMembers(jwk)), alg })
  } catch (error) {
    // The key disagrees with itself, not with the signature or the policy.
    if (error instanceof SignatureError && error.code === 'algorithm_mismatch') {
      fail('invalid_key', "The key's kty or crv does not fit its alg", error)
    }
    throw error
  }
}

/** Whether the public half is at hand. It is not for a secret, or for a key in a KMS. */
export function hasPublicHalf(key: Signer | Verifier): key is Key {
  if (!isObject(key) || !('publicKey' in key) || !isObject(key.publicKey)) {
    return false
  }
  return 'extractable' in key.publicKey && key.publicKey.extractable === true
}

const thumbprints = /* @__PURE__ */ new WeakMap<Key, string>()

/** `undefined` for a key whose public half is not at hand. */
export async function thumbprintOf(key: Signer | Verifier): Promise<string | undefined> {
  if (!hasPublicHalf(key)) {
    return undefined
  }
  if (!thumbprints.has(key)) {
    thumbprints.set(key, await thumbprint(key))
  }
  return thumbprints.get(key)
}

/** The fully specified JOSE name of an algorithm. */
export function joseName(alg: string): string {
  return findAlgorithm(alg)?.jws ?? canonicalName(alg)
}

export function checkNotSecret({ alg }: Signer | Verifier): void {
  if (isSymmetric(alg)) {
    fail('invalid_key', 'A shared secret cannot be named by a message: use a key pair')
  }
}
