import { calculateJwkThumbprint, type JWK } from 'jose'
import { hashBytes } from '../algorithms/hash.js'
import type { AlgorithmSpec } from '../algorithms/webcrypto.js'
import { type Bytes, utf8 } from '../bytes.js'
import { toBase64 } from '../encodings.js'
import { fail } from '../errors.js'
import { checkArgument } from '../options.js'
import { failWithCure } from '../wording.js'
import type { Key } from './types.js'

/** The CryptoKeys behind a key. `publicJwk` is absent for a secret, or where it cannot be had. */
export interface KeyParts {
  cryptoKey: CryptoKey
  publicKey?: CryptoKey
  publicJwk?: JWK
}

export interface KeySettings {
  keyid?: string
  saltLength?: number
  insecureAllowSmallRsa?: boolean
}

const PUBLIC_MEMBERS = ['kty', 'crv', 'x', 'y', 'n', 'e', 'pub'] as const

/** Only the members that make up the public key. An ML-DSA key is not whole without its `alg`. */
export function publicMembers(jwk: JWK): JWK {
  const members: JWK = jwk.kty === 'AKP' ? { alg: jwk.alg } : {}
  for (const name of PUBLIC_MEMBERS) if (jwk[name] !== undefined) members[name] = jwk[name]
  return members
}

export const exportPublic = async (key: CryptoKey): Promise<JWK> =>
  publicMembers((await crypto.subtle.exportKey('jwk', key)) as JWK)

// A secret's fingerprint is stored with its nonces, so it is hashed: it must not be a usable MAC.
async function fingerprint({ cryptoKey, publicJwk }: KeyParts): Promise<string | undefined> {
  if (publicJwk) return calculateJwkThumbprint(publicJwk)
  if (cryptoKey.type !== 'secret' || !cryptoKey.usages.includes('sign')) return undefined
  const mac = await crypto.subtle.sign('HMAC', cryptoKey, utf8('httpseal fingerprint'))
  return toBase64(await hashBytes('sha-256', new Uint8Array(mac)))
}

/** Checks a key's strength and wraps it as a signer and verifier. */
export async function createKey(spec: AlgorithmSpec, parts: KeyParts, settings: KeySettings): Promise<Key> {
  const { cryptoKey, publicKey } = parts
  const { keyid, saltLength = spec.params.saltLength } = settings
  checkArgument(keyid === undefined || /^[ -~]*$/.test(keyid), 'keyid', 'printable ASCII')
  if (settings.saltLength !== undefined) {
    checkArgument(
      spec.params.saltLength && Number.isInteger(saltLength),
      'saltLength',
      'a whole number, for an RSA-PSS key',
    )
  }
  const bits = (cryptoKey.algorithm as RsaKeyAlgorithm).modulusLength
  if (bits < 2048 && !settings.insecureAllowSmallRsa) {
    failWithCure(
      'invalid_key',
      (names) => `The RSA key has ${bits} bits: use 2048 or more, or set ${names.insecureAllowSmallRsa}`,
    )
  }
  // WebCrypto reads its parameters on every call, and a bare name is the quickest to read.
  const { name, hash, namedCurve } = spec.params
  const params = namedCurve ? { name, hash } : saltLength === undefined ? name : { name, saltLength }
  const verifying = publicKey ?? cryptoKey
  const signs = cryptoKey.usages.includes('sign')
  const verifies = verifying.usages.includes('verify')
  const nonceScope = await fingerprint(parts)
  return Object.freeze({
    alg: spec.alg,
    keyid,
    type: cryptoKey.type,
    cryptoKey,
    publicKey,
    saltLength,
    nonceScope: () => nonceScope,
    async sign(base: Uint8Array) {
      if (!signs) fail('invalid_key', 'A public or verify-only key cannot sign: import the private key')
      try {
        return new Uint8Array(await crypto.subtle.sign(params, cryptoKey, base as Bytes))
      } catch (cause) {
        fail('invalid_key', `The key cannot sign with ${spec.alg}: check its size and saltLength`, cause)
      }
    },
    verify(base: Uint8Array, signature: Uint8Array) {
      if (!verifies) return cannotVerify()
      // Some runtimes throw on a signature of the wrong length.
      return crypto.subtle.verify(params, verifying, signature as Bytes, base as Bytes).catch(refuse)
    },
  })
}

const refuse = (): boolean => false

const cannotVerify = async (): Promise<never> =>
  fail('invalid_key', 'This CryptoKey cannot verify: import the public key, or { privateKey, publicKey }')
