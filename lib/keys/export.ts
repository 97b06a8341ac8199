import type { JWK } from 'jose'
import { calculateJwkThumbprint } from 'jose/jwk/thumbprint'
import { exportJWK, exportPKCS8, exportSPKI } from 'jose/key/export'
import { requireAlgorithm } from '../algorithms/webcrypto.js'
import { fail } from '../errors.js'
import { checkWebCrypto } from '../runtime.js'
import { exportPublic } from './key.js'
import type { Key } from './types.js'

function requirePublicHalf(key: Key): CryptoKey {
  checkWebCrypto()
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

function requireExtractable(key: Key): CryptoKey {
  checkWebCrypto()
  if (!key?.cryptoKey) {
    fail('invalid_key', 'Only an (awaited) key from importKey, importSecret or generateKey can be exported')
  }
  if (key.type === 'public') {
    fail('invalid_key', 'A public key has no private half: use exportPublicPem or exportPublicJwk')
  }
  if (key.cryptoKey.type === 'public') {
    fail('invalid_key', 'The private half of an external key is not in this process')
  }
  if (!key.cryptoKey.extractable) {
    fail('invalid_key', 'The key is not extractable: generate or import it with extractable: true')
  }
  return key.cryptoKey
}

/** Adds the `alg` and `kid` with which `importKey` makes the same key again. */
function withNames(members: JWK, { alg, keyid }: Key): JWK {
  const jwk = { ...members, alg: requireAlgorithm(alg).jws }
  return keyid === undefined ? jwk : { ...jwk, kid: keyid }
}

/**
 * Exports the public half as a JWK, with its JOSE `alg` and, if it has a `keyid`, a `kid`.
 *
 * @throws {SignatureError} `invalid_key` for a secret or if the public half cannot be exported, or
 * `unavailable` where there is no WebCrypto.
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
 * Exports the public half as SPKI in PEM (`BEGIN PUBLIC KEY`), with a final newline. PEM holds no
 * `keyid`, and does not state an RSA key's padding.
 *
 * @throws {SignatureError} `invalid_key` for a secret or if the public half cannot be exported, or
 * `unavailable` where there is no WebCrypto.
 * @example
 * ```ts
 * import { exportPublicPem, generateKey } from 'httpseal'
 *
 * const pem = await exportPublicPem(await generateKey('ed25519'))
 * ```
 */
export async function exportPublicPem(key: Key): Promise<string> {
  return `${await exportSPKI(requirePublicHalf(key))}\n`
}

/**
 * Exports a private key as PKCS#8 in PEM (`BEGIN PRIVATE KEY`), with a final newline. It is not encrypted.
 *
 * @throws {SignatureError} `invalid_key` for a public key, a secret, or a key that was not made with
 * `extractable: true`, or `unavailable` where there is no WebCrypto.
 * @example
 * ```ts
 * import { exportPrivatePem, generateKey } from 'httpseal'
 *
 * const pem = await exportPrivatePem(await generateKey('ed25519', { extractable: true }))
 * ```
 */
export async function exportPrivatePem(key: Key): Promise<string> {
  if (key?.type === 'secret') {
    fail('invalid_key', 'An HMAC secret has no PEM form: use exportPrivateJwk')
  }
  return `${await exportPKCS8(requireExtractable(key))}\n`
}

/**
 * Exports a private key or a secret as a JWK, with its JOSE `alg` and, if it has a `keyid`, a `kid`.
 * A JWK holds neither `saltLength` nor `dsaEncoding`.
 *
 * @throws {SignatureError} `invalid_key` for a public key or if the key was not made with
 * `extractable: true`, or `unavailable` where there is no WebCrypto.
 * @example
 * ```ts
 * import { exportPrivateJwk, generateKey } from 'httpseal'
 *
 * const jwk = await exportPrivateJwk(await generateKey('ed25519', { keyid: '2027', extractable: true }))
 * ```
 */
export async function exportPrivateJwk(key: Key): Promise<JWK> {
  return withNames(await exportJWK(requireExtractable(key)), key)
}

/**
 * Gives the SHA-256 JWK thumbprint (RFC 7638) of the public half, in base64url.
 *
 * @throws {SignatureError} `invalid_key` for a secret or if the public half cannot be exported, or
 * `unavailable` where there is no WebCrypto.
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
