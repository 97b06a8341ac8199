// RFC 9421 section 3.3, in WebCrypto's terms.
import { fail } from '../errors.js'

/** One set of parameters serves `importKey`, `generateKey`, `sign` and `verify`. */
export interface SubtleParams {
  readonly name: string
  readonly hash?: string
  readonly namedCurve?: string
  readonly saltLength?: number
}

export interface AlgorithmSpec {
  /** The registered name, or else the JWS name. */
  readonly alg: string
  /** The fully specified JOSE name. */
  readonly jws: string
  /** The kind of key: `oct`, `RSA`, a curve or an ML-DSA parameter set. */
  readonly family: string
  readonly params: SubtleParams
  /** Absent for RSA, whose signatures are as long as the key's modulus. */
  readonly signatureBytes?: number
}

const ALGORITHMS: readonly AlgorithmSpec[] = [
  // Sections 3.3.1 to 3.3.6, in order.
  {
    alg: 'rsa-pss-sha512',
    jws: 'PS512',
    family: 'RSA',
    params: { name: 'RSA-PSS', hash: 'SHA-512', saltLength: 64 },
  },
  {
    alg: 'rsa-v1_5-sha256',
    jws: 'RS256',
    family: 'RSA',
    params: { name: 'RSASSA-PKCS1-v1_5', hash: 'SHA-256' },
  },
  {
    alg: 'hmac-sha256',
    jws: 'HS256',
    family: 'oct',
    params: { name: 'HMAC', hash: 'SHA-256' },
    signatureBytes: 32,
  },
  {
    alg: 'ecdsa-p256-sha256',
    jws: 'ES256',
    family: 'P-256',
    params: { name: 'ECDSA', hash: 'SHA-256', namedCurve: 'P-256' },
    signatureBytes: 64,
  },
  {
    alg: 'ecdsa-p384-sha384',
    jws: 'ES384',
    family: 'P-384',
    params: { name: 'ECDSA', hash: 'SHA-384', namedCurve: 'P-384' },
    signatureBytes: 96,
  },
  { alg: 'ed25519', jws: 'Ed25519', family: 'Ed25519', params: { name: 'Ed25519' }, signatureBytes: 64 },
  // FIPS 204. The sizes are from its table 2.
  {
    alg: 'ml-dsa-44',
    jws: 'ML-DSA-44',
    family: 'ML-DSA-44',
    params: { name: 'ML-DSA-44' },
    signatureBytes: 2420,
  },
  {
    alg: 'ml-dsa-65',
    jws: 'ML-DSA-65',
    family: 'ML-DSA-65',
    params: { name: 'ML-DSA-65' },
    signatureBytes: 3309,
  },
  {
    alg: 'ml-dsa-87',
    jws: 'ML-DSA-87',
    family: 'ML-DSA-87',
    params: { name: 'ML-DSA-87' },
    signatureBytes: 4627,
  },
  // Section 3.3.7: the algorithms of RFC 7518 section 3.1 that have no registered name.
  { alg: 'PS256', jws: 'PS256', family: 'RSA', params: { name: 'RSA-PSS', hash: 'SHA-256', saltLength: 32 } },
  { alg: 'PS384', jws: 'PS384', family: 'RSA', params: { name: 'RSA-PSS', hash: 'SHA-384', saltLength: 48 } },
  { alg: 'RS384', jws: 'RS384', family: 'RSA', params: { name: 'RSASSA-PKCS1-v1_5', hash: 'SHA-384' } },
  { alg: 'RS512', jws: 'RS512', family: 'RSA', params: { name: 'RSASSA-PKCS1-v1_5', hash: 'SHA-512' } },
  {
    alg: 'HS384',
    jws: 'HS384',
    family: 'oct',
    params: { name: 'HMAC', hash: 'SHA-384' },
    signatureBytes: 48,
  },
  {
    alg: 'HS512',
    jws: 'HS512',
    family: 'oct',
    params: { name: 'HMAC', hash: 'SHA-512' },
    signatureBytes: 64,
  },
  {
    alg: 'ES512',
    jws: 'ES512',
    family: 'P-521',
    params: { name: 'ECDSA', hash: 'SHA-512', namedCurve: 'P-521' },
    signatureBytes: 132,
  },
]

/** How much of a name that a peer may have chosen goes into an error. */
const LONGEST_QUOTED_NAME = 40

export function quoteName(name: string): string {
  return JSON.stringify(name.slice(0, LONGEST_QUOTED_NAME))
}

/** Takes a registered or a JWS name. `undefined` for an algorithm that is not built in. */
export function findAlgorithm(name: string): AlgorithmSpec | undefined {
  // RFC 8037's EdDSA leaves the curve open, and Ed25519 is the only one here.
  const specified = name === 'EdDSA' ? 'Ed25519' : name
  return ALGORITHMS.find(({ alg, jws }) => alg === specified || jws === specified)
}

export function requireAlgorithm(name: string): AlgorithmSpec {
  const spec = findAlgorithm(name)
  if (!spec) {
    fail('unsupported_algorithm', `${quoteName(name)} is not a built-in signature algorithm`)
  }
  return spec
}

/** What the `algorithm` of an RSA CryptoKey has. The DOM's name for it stays out of the declarations. */
interface RsaAlgorithm {
  readonly name: string
  readonly modulusLength: number
  readonly publicExponent: Uint8Array
}

export function isRsaAlgorithm(algorithm: { readonly name: string }): algorithm is RsaAlgorithm {
  return 'modulusLength' in algorithm
}

export function failUnsupportedHere({ alg }: AlgorithmSpec, cause: unknown): never {
  fail('unsupported_algorithm', `This runtime's WebCrypto does not have ${alg}`, cause)
}
