// From DER or a JWK to CryptoKeys.
import type { CryptoKey, JWK } from 'jose'
import { decode } from 'jose/base64url'
import { type AlgorithmSpec, failUnsupportedHere, findAlgorithm } from '../algorithms/webcrypto.js'
import { asBytes, type Bytes } from '../bytes.js'
import { fail } from '../errors.js'
import { isObject } from '../options.js'
import { chooseAlgorithm } from './algorithm.js'
import { type DerKey, parseKeyDer } from './der.js'
import { exportPublic, isKeyid } from './key.js'
import { loadSecret } from './secret.js'
import type { KeyParts } from './types.js'

export interface LoadOptions {
  readonly alg?: string
  readonly extractable?: boolean
}

type Importer = (options: { extractable: boolean }) => Promise<CryptoKey>

const KEY_TYPES: readonly unknown[] = ['RSA', 'EC', 'OKP', 'AKP', 'oct']

function importJwk(
  jwk: JWK,
  spec: AlgorithmSpec,
  { extractable }: { extractable: boolean },
): Promise<CryptoKey> {
  // Only ML-DSA needs its alg here. The runtimes disagree on the one for Ed25519.
  const members = jwk.kty === 'AKP' ? { ...jwk, alg: spec.jws } : jwk
  const usage = jwk.d || jwk.priv ? 'sign' : 'verify'
  return crypto.subtle.importKey('jwk', members, spec.params, extractable, [usage])
}

export function importPublicHalf(publicJwk: JWK, spec: AlgorithmSpec): Promise<CryptoKey> {
  return importJwk(publicJwk, spec, { extractable: true })
}

async function importExtractable(spec: AlgorithmSpec, importer: Importer): Promise<CryptoKey> {
  try {
    return await importer({ extractable: true })
  } catch (cause) {
    if (isObject(cause) && 'name' in cause && cause.name === 'NotSupportedError') {
      failUnsupportedHere(spec, cause)
    }
    throw cause
  }
}

/** A key is imported twice: once in the open to find its public half, and then as the caller asked. */
async function loadWithPublicHalf(
  spec: AlgorithmSpec,
  importer: Importer,
  { extractable }: LoadOptions,
): Promise<KeyParts> {
  const open = await importExtractable(spec, importer)
  const publicJwk = await exportPublic(open)
  const publicKey = open.type === 'public' ? open : await importPublicHalf(publicJwk, spec)
  const cryptoKey = extractable ? open : await importer({ extractable: false })
  return { spec, cryptoKey, publicKey, publicJwk }
}

/** A key that is marked for RSASSA-PSS, but for no hash, takes any PSS algorithm that is asked for. */
function findStatedAlgorithm({ pss }: DerKey, asked: string | undefined): string | undefined {
  if (!pss) {
    return undefined
  }
  if (pss.alg) {
    return pss.alg
  }
  const askedForPss = asked !== undefined && findAlgorithm(asked)?.params.name === 'RSA-PSS'
  return askedForPss ? asked : 'PS512'
}

export function loadDer(container: Bytes, options: LoadOptions): Promise<KeyParts> {
  const key = parseKeyDer(container)
  const stated = findStatedAlgorithm(key, options.alg)
  const spec = chooseAlgorithm({ family: key.family, stated }, options.alg)
  const format = key.isPrivate ? 'pkcs8' : 'spki'
  const usage = key.isPrivate ? 'sign' : 'verify'
  return loadWithPublicHalf(
    spec,
    ({ extractable }) => crypto.subtle.importKey(format, key.der, spec.params, extractable, [usage]),
    options,
  )
}

/** RFC 7517 sections 4.2 and 4.3. */
function isForSignatures({ use, key_ops: operations }: JWK): boolean {
  if (use && use !== 'sig') {
    return false
  }
  return !operations || operations.some((name) => name === 'sign' || name === 'verify')
}

function checkJwk(jwk: JWK): void {
  if (Array.isArray(jwk) || 'keys' in jwk) {
    fail('invalid_key', 'This is a key set: import one of its keys, or all of them into a keyring')
  }
  if (!KEY_TYPES.includes(jwk.kty)) {
    fail('invalid_key', 'The key is not a JWK: it has no kty of RSA, EC, OKP, AKP or oct')
  }
  if (!isForSignatures(jwk)) {
    fail('invalid_key', "The JWK's use or key_ops rules out signatures: use a signing key")
  }
  if (jwk.kid !== undefined && !isKeyid(jwk.kid)) {
    fail('invalid_key', "The JWK's kid is not printable ASCII, so it cannot be a keyid: remove it")
  }
}

function findFamily({ kty, crv, alg }: JWK): string | undefined {
  switch (kty) {
    case 'AKP':
      return alg?.toUpperCase()
    case 'EC':
    case 'OKP':
      return crv
    default:
      return kty
  }
}

export async function loadJwk(jwk: JWK, options: LoadOptions): Promise<KeyParts> {
  checkJwk(jwk)
  const family = findFamily(jwk)
  if (!family) {
    fail('invalid_key', 'The JWK is incomplete: it needs its crv, or for ML-DSA its alg')
  }
  // WebCrypto gets the key's numbers alone. It would refuse a key_ops that names both operations, say.
  const { alg: stated, kid, use: _use, key_ops: _operations, ext: _ext, ...members } = jwk
  const spec = chooseAlgorithm({ family, stated }, options.alg)
  const parts =
    jwk.kty === 'oct'
      ? await loadSecret(asBytes(decode(jwk.k ?? '')), spec, options)
      : await loadWithPublicHalf(spec, (asked) => importJwk(members, spec, asked), options)
  return { ...parts, kid }
}
