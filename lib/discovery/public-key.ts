// A key that a peer supplies, in a message or on a server.
import type { JWK } from 'jose'
import { canonicalName } from '../algorithms/names.js'
import { findAlgorithm } from '../algorithms/webcrypto.js'
import { fromBase64Url, toBase64Url } from '../encodings.js'
import { fail, SignatureError } from '../errors.js'
import { thumbprint } from '../keys/export.js'
import { type ImportOptions, importKey } from '../keys/import.js'
import { isSymmetric, toPublicJwk } from '../keys/public.js'
import type { Key, Signer, Verifier } from '../keys/types.js'
import { checkArgument, isObject } from '../options.js'

const KEY_TYPES = ['OKP', 'EC', 'RSA', 'AKP']

const COORDINATE_BYTES = /* @__PURE__ */ new Map([
  ['P-256', 32],
  ['P-384', 48],
  ['P-521', 66],
])

/** Checks an option that names the algorithm of RSA keys. */
export function checkRsaAlg(alg: unknown, name: string): void {
  if (alg === undefined) {
    return
  }
  const isRsa = typeof alg === 'string' && findAlgorithm(alg)?.family === 'RSA'
  checkArgument(isRsa, name, 'an RSA algorithm, such as rsa-pss-sha512')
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

/** How a peer's key is imported. A setting that does not apply to the key's type is ignored. */
export interface PeerKeySettings {
  /** The algorithm of an RSA key that states no padding. */
  readonly rsaAlg?: string
  readonly insecureAllowSmallRsa?: boolean
  readonly dsaEncoding?: ImportOptions['dsaEncoding']
}

/** Imports the public members alone, without a `keyid`. */
export async function importPublicJwk(value: unknown, settings: PeerKeySettings = {}): Promise<Key> {
  const { rsaAlg, insecureAllowSmallRsa, dsaEncoding } = settings
  const jwk = toPublicJwk(value)
  if (!KEY_TYPES.includes(jwk.kty ?? '')) {
    fail('unsupported_algorithm', "The key's kty is not OKP, EC, RSA or AKP")
  }
  const alg = jwk.alg ?? (jwk.kty === 'RSA' ? rsaAlg : undefined)
  const options = { insecureAllowSmallRsa, dsaEncoding: jwk.kty === 'EC' ? dsaEncoding : undefined }
  try {
    return await importKey({ ...withFullCoordinates(jwk), alg }, options)
  } catch (error) {
    // The key disagrees with itself, not with the signature or the policy.
    if (error instanceof SignatureError && error.code === 'algorithm_mismatch') {
      fail('invalid_key', "The key's kty or crv does not fit its alg")
    }
    throw error
  }
}

/** Whether the public half is at hand. It is not for a secret, or for a signer of the caller's own. */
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
