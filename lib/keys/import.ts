import { base64url, importJWK, importPKCS8, importSPKI, type CryptoKey as JoseKey, type JWK } from 'jose'
import type { Algorithm } from '../algorithms/names.js'
import { type AlgorithmSpec, unsupportedHere } from '../algorithms/webcrypto.js'
import { type Bytes, type TextOrBytes, toBytes } from '../bytes.js'
import { fail, failFrom } from '../errors.js'
import { checkOptions, isObject } from '../options.js'
import { chooseAlgorithm, describeCryptoKey } from './algorithm.js'
import { readKeyDer } from './der.js'
import { createKey, exportPublic, type KeyParts } from './key.js'
import { importHmac } from './secret.js'
import { decodeText, readKeyText } from './text.js'
import type { Key } from './types.js'

/** PEM, DER, a certificate, a JWK (as an object or as text), a `CryptoKey` or a pair of them. */
export type KeyMaterial = TextOrBytes | JWK | JoseKey | { privateKey: JoseKey; publicKey: JoseKey }

/** Options of {@link importKey}. */
export interface ImportOptions {
  /** Needed only for an RSA key that does not state its padding. */
  alg?: Algorithm
  /** Default: a JWK's `kid`. */
  keyid?: string
  /** Lets `crypto.subtle.exportKey` read a private key back. Default `false`. */
  extractable?: boolean
  /** RSA-PSS salt in bytes, for a peer that does not use the hash's length. */
  saltLength?: number
  /** Admits an RSA key under 2048 bits. */
  insecureAllowSmallRsa?: boolean
}

interface Imported extends KeyParts {
  spec: AlgorithmSpec
  kid?: string
}

/** A private key is read twice: once in the open to find its public half, then as the caller asked. */
async function withPublicHalf(
  spec: AlgorithmSpec,
  load: (extractable: boolean) => Promise<unknown>,
  extractable = false,
): Promise<Imported> {
  let open: CryptoKey
  try {
    open = (await load(true)) as CryptoKey
  } catch (cause) {
    if ((cause as Error).name === 'NotSupportedError') unsupportedHere(spec, cause)
    throw cause
  }
  const publicJwk = await exportPublic(open)
  const isPublic = open.type === 'public'
  const publicKey = isPublic ? open : ((await importJWK(publicJwk, spec.jws)) as CryptoKey)
  return { spec, publicJwk, publicKey, cryptoKey: extractable ? open : ((await load(false)) as CryptoKey) }
}

function fromDer(der: Bytes, { alg, extractable }: ImportOptions): Promise<Imported> {
  const { pem, isPrivate, family, pss } = readKeyDer(der)
  const spec = chooseAlgorithm(family, pss && (pss.alg ?? (alg && /^PS/.test(alg) ? alg : 'PS512')), alg)
  const read = isPrivate ? importPKCS8 : importSPKI
  return withPublicHalf(spec, (open) => read(pem, spec.jws, { extractable: open }), extractable)
}

async function fromJwk(jwk: JWK, { alg, extractable }: ImportOptions): Promise<Imported> {
  if (Array.isArray(jwk) || 'keys' in jwk) {
    fail('invalid_key', 'This is a key set: import one of its keys, or all of them into a keyring')
  }
  const { use, key_ops: operations, alg: stated, kid, ext: _, ...members } = jwk
  if (!/^(RSA|EC|OKP|AKP|oct)$/.test(`${members.kty}`))
    fail('invalid_key', 'The key is not a JWK: it has no kty of RSA, EC, OKP, AKP or oct')
  if (
    (use && use !== 'sig') ||
    (operations && !operations.some((name) => name === 'sign' || name === 'verify'))
  ) {
    fail('invalid_key', "The JWK's use or key_ops rules out signatures: use a signing key")
  }
  if (kid !== undefined && (typeof kid !== 'string' || /[^ -~]/.test(kid))) {
    fail('invalid_key', "The JWK's kid is not printable ASCII, so it cannot be a keyid: remove it")
  }
  const family =
    members.kty === 'AKP'
      ? stated?.toUpperCase()
      : members.kty === 'EC' || members.kty === 'OKP'
        ? members.crv
        : members.kty
  if (!family) fail('invalid_key', 'The JWK is incomplete: it needs its crv, or for ML-DSA its alg')
  const spec = chooseAlgorithm(family, stated, alg)
  if (members.kty === 'oct') {
    return {
      spec,
      kid,
      cryptoKey: await importHmac(base64url.decode(members.k ?? '') as Bytes, spec, extractable),
    }
  }
  const load = (open: boolean) => importJWK({ ...members, alg: spec.jws }, spec.jws, { extractable: open })
  return { ...(await withPublicHalf(spec, load, extractable)), kid }
}

const isCryptoKey = (value: unknown): value is CryptoKey =>
  isObject(value) && 'algorithm' in value && 'usages' in value

async function fromCryptoKey(
  cryptoKey: CryptoKey,
  given: CryptoKey | undefined,
  alg?: string,
): Promise<Imported> {
  const spec = chooseAlgorithm(...describeCryptoKey(cryptoKey), alg)
  if (cryptoKey.type === 'secret') return { spec, cryptoKey }
  let publicKey = cryptoKey.type === 'public' ? cryptoKey : given
  if (publicKey) chooseAlgorithm(...describeCryptoKey(publicKey), spec.alg)
  else if (cryptoKey.extractable)
    publicKey = (await importJWK(await exportPublic(cryptoKey), spec.jws)) as CryptoKey
  else {
    const subtle = crypto.subtle as { getPublicKey?(key: CryptoKey, usages: string[]): Promise<CryptoKey> }
    publicKey = await subtle.getPublicKey?.(cryptoKey, ['verify'])
  }
  return {
    spec,
    cryptoKey,
    publicKey,
    publicJwk: publicKey?.extractable ? await exportPublic(publicKey) : undefined,
  }
}

function read(material: unknown, options: ImportOptions): Promise<Imported> {
  const bytes = toBytes(material)
  if (bytes) {
    // DER opens with a SEQUENCE, and has a tag or length byte that no text has.
    const isDer =
      bytes[0] === 0x30 && bytes.subarray(1, 8).some((byte) => byte > 0x7f || (byte > 0 && byte < 7))
    const found =
      typeof material === 'string' ? readKeyText(material) : isDer ? bytes : readKeyText(decodeText(bytes))
    if (found instanceof Uint8Array) return fromDer(found, options)
    // Text must never become an HMAC key: it may be public (RFC 9421 section 7.3.6).
    if (found.kty === 'oct')
      fail('invalid_key', 'This JWK is a secret: pass it as an object, or use importSecret')
    return fromJwk(found, options)
  }
  if (!isObject(material))
    fail('invalid_key', `The key is ${material === null ? material : typeof material}: is its variable set?`)
  if (isCryptoKey(material)) return fromCryptoKey(material, undefined, options.alg)
  const { privateKey, publicKey } = material as Partial<CryptoKeyPair>
  if (isCryptoKey(privateKey) && isCryptoKey(publicKey))
    return fromCryptoKey(privateKey, publicKey, options.alg)
  return fromJwk(material as JWK, options)
}

/** A key from PEM, DER, a certificate, a JWK or a `CryptoKey`. Text and bytes never become an HMAC key. */
export async function importKey(material: KeyMaterial, options: ImportOptions = {}): Promise<Key> {
  checkOptions(options, {
    alg: 'string',
    keyid: 'string',
    extractable: 'boolean',
    saltLength: 'number',
    insecureAllowSmallRsa: 'boolean',
  })
  const settings = { ...options }
  let imported: Imported
  try {
    imported = await read(material, settings)
  } catch (cause) {
    failFrom(cause, 'invalid_key', 'The key is damaged or incomplete: export it again as PEM or JWK')
  }
  return createKey(imported.spec, imported, { ...settings, keyid: settings.keyid ?? imported.kid })
}
