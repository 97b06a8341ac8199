// A key as a signer and verifier. `nativeKey` shares the rules here, and differs only in who computes.
import type { CryptoKey, JWK } from 'jose'
import { calculateJwkThumbprint } from 'jose/jwk/thumbprint'
import { ecdsaRawToDer, findRawSignature, isEcdsa } from '../algorithms/ecdsa.js'
import { hashBytes } from '../algorithms/hash.js'
import type { AlgorithmSpec, SubtleParams } from '../algorithms/webcrypto.js'
import { asBytes, type Bytes, utf8 } from '../bytes.js'
import { toBase64 } from '../encodings.js'
import { fail } from '../errors.js'
import { checkArgument } from '../options.js'
import { withInlineHmac } from './hmac.js'
import { checkStrength } from './strength.js'
import type { Key, KeyParts } from './types.js'

export interface KeySettings {
  keyid?: string
  saltLength?: number
  dsaEncoding?: string
  insecureAllowSmallRsa?: boolean
}

/** All of a key but its two operations. */
export type KeyProperties = Omit<Key, 'sign' | 'verify'>

const PUBLIC_MEMBERS = ['kty', 'crv', 'x', 'y', 'n', 'e', 'pub'] as const

const PRINTABLE_ASCII = /^[ -~]*$/

/** A `keyid` is sent as a Structured Field String (RFC 9651 section 3.3.3). */
export function isKeyid(value: unknown): value is string {
  return typeof value === 'string' && PRINTABLE_ASCII.test(value)
}

/** Only the members that make up the public key. An ML-DSA key is not whole without its `alg`. */
export function publicMembers(jwk: JWK): JWK {
  const members: JWK = jwk.kty === 'AKP' ? { alg: jwk.alg } : {}
  for (const name of PUBLIC_MEMBERS) {
    if (jwk[name] !== undefined) {
      members[name] = jwk[name]
    }
  }
  return members
}

/** The public members of an extractable key, public or private. */
export async function exportPublic(key: CryptoKey): Promise<JWK> {
  return publicMembers(await crypto.subtle.exportKey('jwk', key))
}

export function checkCanSign(cryptoKey: CryptoKey): void {
  if (!cryptoKey.usages.includes('sign')) {
    fail('invalid_key', 'A public or verify-only key cannot sign: import the private key')
  }
}

export function failToSign(alg: string, cause: unknown): never {
  fail('invalid_key', `The key cannot sign with ${alg}: check its size and saltLength`, cause)
}

/** A signature as it was computed, in the encoding that the key gives. */
export function toKeyEncoding(signature: Uint8Array, { dsaEncoding }: KeyProperties): Uint8Array {
  return dsaEncoding === 'der' ? ecdsaRawToDer(signature) : signature
}

/** The reverse. A key that is set to DER takes strict DER alone, and anything else is `undefined`. */
export function fromKeyEncoding(
  signature: Uint8Array,
  { alg, dsaEncoding }: KeyProperties,
): Bytes | undefined {
  return dsaEncoding === 'der' ? findRawSignature(asBytes(signature), alg) : asBytes(signature)
}

const assembledKeys = /* @__PURE__ */ new WeakSet<object>()

/** Whether httpseal made this very object. A copy may have a `verify` of the caller's, which must be the only judge. */
export function isAssembledKey(key: object): key is Key {
  return assembledKeys.has(key)
}

/** Makes a key from its properties, or from those of another key, and two operations. */
export function assembleKey<Operations extends object>(
  { alg, keyid, type, cryptoKey, publicKey, saltLength, dsaEncoding, nonceScope }: KeyProperties,
  operations: Operations,
): Readonly<KeyProperties & Operations> {
  const key = Object.freeze({
    alg,
    keyid,
    type,
    cryptoKey,
    publicKey,
    saltLength,
    dsaEncoding,
    nonceScope,
    ...operations,
  })
  assembledKeys.add(key)
  return key
}

function checkSettings(spec: AlgorithmSpec, { keyid, saltLength, dsaEncoding }: KeySettings): void {
  if (keyid !== undefined) {
    checkArgument(isKeyid(keyid), 'keyid', 'printable ASCII')
  }
  if (saltLength !== undefined) {
    const fits = spec.params.name === 'RSA-PSS' && Number.isInteger(saltLength)
    checkArgument(fits, 'saltLength', 'a whole number, for an RSA-PSS key')
  }
  if (dsaEncoding !== undefined) {
    checkArgument(
      dsaEncoding === 'der' || dsaEncoding === 'ieee-p1363',
      'dsaEncoding',
      "'der' or 'ieee-p1363'",
    )
    checkArgument(isEcdsa(spec), 'dsaEncoding', 'left out, since the key is not for ECDSA')
  }
}

/** What tells this key from all others. Nonce stores hold it, so its form must never change. */
async function findFingerprint({ cryptoKey, publicJwk }: KeyParts): Promise<string | undefined> {
  if (publicJwk) {
    return calculateJwkThumbprint(publicJwk)
  }
  if (cryptoKey.type !== 'secret' || !cryptoKey.usages.includes('sign')) {
    return undefined
  }
  const mac = await crypto.subtle.sign('HMAC', cryptoKey, utf8('httpseal fingerprint'))
  // It is hashed, so that what is stored is not a usable MAC.
  return toBase64(await hashBytes('sha-256', new Uint8Array(mac)))
}

/** WebCrypto converts its parameters on every call, so it gets only those that it needs. */
function toCallParams({ params }: AlgorithmSpec, saltLength: number | undefined): SubtleParams | string {
  const { name, hash } = params
  if (name === 'ECDSA') {
    return { name, hash }
  }
  return name === 'RSA-PSS' ? { name, saltLength } : name
}

async function failToVerify(): Promise<never> {
  fail('invalid_key', 'This CryptoKey cannot verify: import the public key, or { privateKey, publicKey }')
}

function webCryptoOperations(spec: AlgorithmSpec, key: KeyProperties): Pick<Key, 'sign' | 'verify'> {
  const params = toCallParams(spec, key.saltLength)
  const verifyingKey = key.publicKey ?? key.cryptoKey
  const canVerify = verifyingKey.usages.includes('verify')

  async function sign(base: Uint8Array): Promise<Uint8Array> {
    checkCanSign(key.cryptoKey)
    try {
      const signature = await crypto.subtle.sign(params, key.cryptoKey, asBytes(base))
      return toKeyEncoding(new Uint8Array(signature), key)
    } catch (cause) {
      failToSign(key.alg, cause)
    }
  }

  function verify(base: Uint8Array, signature: Uint8Array): Promise<boolean> {
    if (!canVerify) {
      return failToVerify()
    }
    const decoded = fromKeyEncoding(signature, key)
    if (!decoded) {
      return Promise.resolve(false)
    }
    // Some runtimes throw on a signature of the wrong length.
    return crypto.subtle.verify(params, verifyingKey, decoded, asBytes(base)).catch(() => false)
  }

  return { sign, verify }
}

/** Checks a key and wraps it as a signer and verifier. Every key that httpseal makes comes through here. */
export async function createKey(parts: KeyParts, settings: KeySettings): Promise<Key> {
  const { spec, cryptoKey, publicKey } = parts
  checkSettings(spec, settings)
  await checkStrength(parts, settings)
  const fingerprint = await findFingerprint(parts)
  const properties: KeyProperties = {
    alg: spec.alg,
    keyid: settings.keyid ?? parts.kid,
    type: cryptoKey.type,
    cryptoKey,
    publicKey,
    saltLength: settings.saltLength ?? spec.params.saltLength,
    dsaEncoding: settings.dsaEncoding === 'der' ? 'der' : undefined,
    nonceScope: () => fingerprint,
  }
  const operations = webCryptoOperations(spec, properties)
  return assembleKey(properties, parts.secret ? withInlineHmac(parts.secret, spec, operations) : operations)
}
