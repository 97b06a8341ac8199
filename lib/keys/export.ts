import type { JWK } from 'jose'
import { calculateJwkThumbprint } from 'jose/jwk/thumbprint'
import { requireAlgorithm } from '../algorithms/webcrypto.js'
import { fail } from '../errors.js'
import { exportPublic } from './key.js'
import type { Key } from './types.js'

function requirePublicHalf(key: Key): CryptoKey {
  if (key?.type === 'secret') {
    fail('invalid_key', 'An HMAC secret has no public half')
  }
  if (!key?.publicKey?.extractable) {
    fail(
      'invalid_key',
      'The public half is not at hand: pass importKey the public key, or an extractable one',
    )
  }
  return key.publicKey
}

/** Adds the `alg` and `kid` with which `importKey` makes the same key again. */
function withNames(members: JWK, { alg, keyid }: Key): JWK {
  const jwk = { ...members, alg: requireAlgorithm(alg).jws }
  return keyid === undefined ? jwk : { ...jwk, kid: keyid }
}

/**
 * Exports the public half as a JWK, with its JOSE `alg` and, if it has a `keyid`, a `kid`.
 *
 * @throws `SignatureError` with `invalid_key` for a secret, or if the public half cannot be exported.
 * @example
 * ```ts
 * import { exportPublicJwk, generateKey } from 'httpseal'
 *
 * const jwk = await exportPublicJwk(await generateKey('ed25519', { keyid: '2027' }))
 * ```
 */
export async function exportPublicJwk(key: Key): Promise<JWK> {
  return withNames(await exportPublic(requirePublicHalf(key)), key)
}

/**
 * Gives the SHA-256 JWK thumbprint (RFC 7638) of the public half, in base64url.
 *
 * @throws `SignatureError` with `invalid_key` for a secret, or if the public half cannot be exported.
 * @example
 * ```ts
 * import { importKey, thumbprint } from 'httpseal'
 *
 * const keyid = await thumbprint(await importKey(publicPem))
 * ```
 */
export async function thumbprint(key: Key): Promise<string> {
  return calculateJwkThumbprint(await exportPublicJwk(key))
}
