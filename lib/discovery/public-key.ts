// A key that a peer supplies, in a message or on a server.
import type { JWK } from 'jose'
import { canonicalName } from '../algorithms/names.js'
import { findAlgorithm } from '../algorithms/webcrypto.js'
import { fail, SignatureError } from '../errors.js'
import { thumbprint } from '../keys/export.js'
import { importKey } from '../keys/import.js'
import { publicMembers } from '../keys/key.js'
import type { Key, Signer, Verifier } from '../keys/types.js'
import { checkArgument, isObject } from '../options.js'

const SECRET_MEMBERS = ['k', 'd', 'p', 'q', 'dp', 'dq', 'qi', 'oth', 'priv']
// In base64url: 16,384 and 64 bits. Larger numbers only make the verifier work.
const LONGEST = { n: 2732, e: 11 }

export const isSymmetric = (alg: string): boolean => findAlgorithm(alg)?.family === 'oct'

/** Checks an option that names the algorithm of RSA keys. */
export function checkRsaAlg(alg: unknown, name: string): void {
  const fits = alg === undefined || (typeof alg === 'string' && findAlgorithm(alg)?.family === 'RSA')
  checkArgument(fits, name, 'an RSA algorithm, such as rsa-pss-sha512')
}

/** Why a JWK must not verify anything, if it must not. */
export function findFlaw(jwk: JWK): string | undefined {
  const { use = 'sig', key_ops: operations = ['verify'], alg = '', kty } = jwk
  if (![kty, alg, ...Object.values(publicMembers(jwk))].every((value) => typeof value === 'string'))
    return 'is not a well-formed JWK'
  if (kty === 'oct' || SECRET_MEMBERS.some((name) => name in jwk) || isSymmetric(alg))
    return 'is a secret or a private key, which anyone could have read'
  const signs = Array.isArray(operations) && operations.some((name) => name === 'verify' || name === 'sign')
  if (use !== 'sig' || !signs) return 'is not for signatures, by its use or key_ops'
  if ((jwk.n?.length ?? 0) > LONGEST.n || (jwk.e?.length ?? 0) > LONGEST.e) return 'is too large'
  return undefined
}

/** Imports the public members alone, without a `keyid`. `rsaAlg` serves an RSA key that states no padding. */
export async function importPublicJwk(value: unknown, rsaAlg?: string): Promise<Key> {
  const flaw = isObject(value) ? findFlaw(value) : 'is not a JWK'
  if (flaw) fail('invalid_key', `The key ${flaw}`)
  const jwk = value as JWK
  if (!/^(OKP|EC|RSA|AKP)$/.test(jwk.kty as string))
    fail('unsupported_algorithm', "The key's kty is not OKP, EC, RSA or AKP")
  const alg = jwk.alg ?? (jwk.kty === 'RSA' ? rsaAlg : undefined)
  try {
    return await importKey({ ...publicMembers(jwk), alg })
  } catch (error) {
    // The key disagrees with itself, not with the signature or the policy.
    if (error instanceof SignatureError && error.code === 'algorithm_mismatch')
      fail('invalid_key', "The key's kty or crv does not fit its alg", error)
    throw error
  }
}

const thumbprints = /* @__PURE__ */ new WeakMap<object, string>()

/** `undefined` for a key, such as one in a KMS, whose public half is not at hand. */
export async function thumbprintOf(key: Signer | Verifier): Promise<string | undefined> {
  if (!(key as Key).publicKey?.extractable) return undefined
  if (!thumbprints.has(key)) thumbprints.set(key, await thumbprint(key as Key))
  return thumbprints.get(key)
}

/** The fully specified JOSE name of an algorithm. */
export const joseName = (alg: string): string => findAlgorithm(alg)?.jws ?? canonicalName(alg)

export function refuseSecret({ alg }: Signer | Verifier): void {
  if (isSymmetric(alg)) fail('invalid_key', 'A shared secret cannot be named by a message: use a key pair')
}
