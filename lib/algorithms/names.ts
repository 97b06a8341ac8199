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

/** JWS names that equal a registered algorithm. */
export const REGISTERED: Readonly<Record<string, RegisteredAlgorithm>> = {
  HS256: 'hmac-sha256',
  Ed25519: 'ed25519',
  EdDSA: 'ed25519',
  ES256: 'ecdsa-p256-sha256',
  ES384: 'ecdsa-p384-sha384',
  PS512: 'rsa-pss-sha512',
  RS256: 'rsa-v1_5-sha256',
  'ML-DSA-44': 'ml-dsa-44',
  'ML-DSA-65': 'ml-dsa-65',
  'ML-DSA-87': 'ml-dsa-87',
}

/** The one name that an algorithm goes by here. */
export const canonicalName = (alg: string): string =>
  Object.hasOwn(REGISTERED, alg) ? (REGISTERED[alg] as string) : alg

/** JWS names never go into the `alg` parameter (section 3.3.7). */
export const isJwsName = (alg: string): boolean => /^[HRPE]S\d/.test(alg)
