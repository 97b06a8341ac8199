import { findAlgorithm } from './webcrypto.js'

/** The algorithms with a name in the HTTP Signature Algorithms registry. */
export type RegisteredAlgorithm =
  | 'hmac-sha256'
  | 'ed25519'
  | 'ecdsa-p256-sha256'
  | 'ecdsa-p384-sha384'
  | 'rsa-pss-sha512'
  | 'rsa-v1_5-sha256'
  | `ml-dsa-${44 | 65 | 87}`

/** A registered algorithm, or a JWS one (RFC 9421 section 3.3.7). */
export type Algorithm =
  | RegisteredAlgorithm
  | `${'HS' | 'RS' | 'PS' | 'ES'}${256 | 384 | 512}`
  | 'EdDSA'
  | 'Ed25519'
  | `ML-DSA-${44 | 65 | 87}`

/** How the JWS names for HMAC, RSA and ECDSA start. It also fits one that is not built in, such as ES256K. */
const JWS_NAME_START = /^(HS|RS|PS|ES)\d/

/** The one name that an algorithm goes by here: its registered name, if it has one. */
export function canonicalName(alg: string): string {
  return findAlgorithm(alg)?.alg ?? alg
}

/** JWS names never go into the `alg` parameter (section 3.3.7). */
export function isJwsName(alg: string): boolean {
  return JWS_NAME_START.test(alg)
}
