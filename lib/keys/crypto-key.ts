// A key that is in WebCrypto already.
import type { CryptoKey } from 'jose'
import type { AlgorithmSpec } from '../algorithms/webcrypto.js'
import { isObject } from '../options.js'
import { chooseAlgorithm, type KeyKind } from './algorithm.js'
import { exportPublic } from './key.js'
import { importPublicHalf } from './load.js'
import type { KeyParts } from './types.js'

export interface KeyPair {
  privateKey: CryptoKey
  publicKey: CryptoKey
}

/** The members of a CryptoKey's `algorithm` that say what it is for. */
interface DescribedAlgorithm {
  readonly name: string
  readonly hash?: { readonly name: string }
  readonly namedCurve?: string
}

/** Newer runtimes can give the public half of a private key that is not extractable. */
interface ModernSubtleCrypto extends SubtleCrypto {
  getPublicKey?(key: CryptoKey, usages: string[]): Promise<CryptoKey>
}

export function isCryptoKey(value: unknown): value is CryptoKey {
  return isObject(value) && 'algorithm' in value && 'usages' in value
}

export function isKeyPair(value: object): value is KeyPair {
  return (
    'privateKey' in value &&
    isCryptoKey(value.privateKey) &&
    'publicKey' in value &&
    isCryptoKey(value.publicKey)
  )
}

/** An HMAC or RSA CryptoKey is bound to one hash, so it states its whole algorithm. */
function toKeyKind({ name, hash, namedCurve }: DescribedAlgorithm): KeyKind {
  const hashBits = hash?.name.slice('SHA-'.length)
  switch (name) {
    case 'HMAC':
      return { family: 'oct', stated: `HS${hashBits}` }
    case 'RSA-PSS':
      return { family: 'RSA', stated: `PS${hashBits}` }
    case 'RSASSA-PKCS1-v1_5':
      return { family: 'RSA', stated: `RS${hashBits}` }
    case 'ECDSA':
      return { family: namedCurve ?? name }
    default:
      return { family: name }
  }
}

async function findPublicKey(cryptoKey: CryptoKey, spec: AlgorithmSpec): Promise<CryptoKey | undefined> {
  if (cryptoKey.type === 'public') {
    return cryptoKey
  }
  if (cryptoKey.extractable) {
    return importPublicHalf(await exportPublic(cryptoKey), spec)
  }
  const subtle: ModernSubtleCrypto = crypto.subtle
  return subtle.getPublicKey?.(cryptoKey, ['verify'])
}

async function toParts(spec: AlgorithmSpec, cryptoKey: CryptoKey, publicKey?: CryptoKey): Promise<KeyParts> {
  const publicJwk = publicKey?.extractable ? await exportPublic(publicKey) : undefined
  return { spec, cryptoKey, publicKey, publicJwk }
}

export async function loadCryptoKey(cryptoKey: CryptoKey, alg: string | undefined): Promise<KeyParts> {
  const spec = chooseAlgorithm(toKeyKind(cryptoKey.algorithm), alg)
  if (cryptoKey.type === 'secret') {
    return { spec, cryptoKey }
  }
  return toParts(spec, cryptoKey, await findPublicKey(cryptoKey, spec))
}

export function loadKeyPair({ privateKey, publicKey }: KeyPair, alg: string | undefined): Promise<KeyParts> {
  // A first half that verifies by itself has no use for the second.
  if (privateKey.type !== 'private') {
    return loadCryptoKey(privateKey, alg)
  }
  const spec = chooseAlgorithm(toKeyKind(privateKey.algorithm), alg)
  // This throws unless the public half is for the same algorithm.
  chooseAlgorithm(toKeyKind(publicKey.algorithm), spec.alg)
  return toParts(spec, privateKey, publicKey)
}
