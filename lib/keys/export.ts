import { calculateJwkThumbprint, type JWK } from 'jose'
import { requireAlgorithm } from '../algorithms/webcrypto.js'
import { fail } from '../errors.js'
import { exportPublic } from './key.js'
import type { Key } from './types.js'

/** The public half as a JWK, with its JOSE `alg` and, if it has a `keyid`, a `kid`. */
export async function exportPublicJwk(key: Key): Promise<JWK> {
  if (key?.type === 'secret') fail('invalid_key', 'An HMAC secret has no public half')
  if (!key?.publicKey?.extractable) {
    fail(
      'invalid_key',
      'The public half is not at hand: pass importKey the public key, or an extractable one',
    )
  }
  const jwk = { ...(await exportPublic(key.publicKey as CryptoKey)), alg: requireAlgorithm(key.alg).jws }
  return key.keyid === undefined ? jwk : { ...jwk, kid: key.keyid }
}

/** The SHA-256 JWK thumbprint (RFC 7638) of the public half, in base64url. */
export const thumbprint = async (key: Key): Promise<string> =>
  calculateJwkThumbprint(await exportPublicJwk(key))
