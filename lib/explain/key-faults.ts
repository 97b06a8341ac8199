// The sender had the same base, but used the key in another way.
import { ecdsaDerToRaw } from '../algorithms/ecdsa.js'
import type { Algorithm } from '../algorithms/names.js'
import { type AlgorithmSpec, findAlgorithm, requireAlgorithm } from '../algorithms/webcrypto.js'
import { asBytes, type Bytes, concat, type TextOrBytes, toLatin1, utf8 } from '../bytes.js'
import { fromAnyBase64, fromHex, toBase64, toBase64Url, toHex } from '../encodings.js'
import { importKey } from '../keys/import.js'
import { exportPublic } from '../keys/key.js'
import { givenSecrets, importSecret } from '../keys/secret.js'
import type { Key, Verifier } from '../keys/types.js'
import type { Fault } from './guess.js'
import { type HintCode, orNothing, orNothingLater } from './hint.js'
import type { HintNames } from './names.js'
import type { Subject } from './subject.js'

/** What httpseal's own keys show of themselves. A key in a KMS shows none of it, and cannot be varied. */
type OpenKey = Verifier & Partial<Pick<Key, 'publicKey' | 'cryptoKey' | 'saltLength'>>

/** Another way to use the same key material. */
interface Variant {
  readonly code: HintCode
  readonly message: string
  createKey(): Verifier | Promise<Verifier>
}

/** Likelier ones first. */
const RSA_ALGORITHMS: readonly Algorithm[] = ['PS512', 'RS256', 'PS256', 'RS512', 'PS384', 'RS384']
const ECDSA_ALGORITHMS: readonly Algorithm[] = ['ES256', 'ES384', 'ES512']
const HMAC_ALGORITHMS: readonly Algorithm[] = ['HS256', 'HS384', 'HS512']
/** Many libraries sign with this unless they are told otherwise. It is tried only to name it: no key takes it. */
const SHA_1 = 'SHA-1'
const SHA_1_BYTES = 20
const HASHES = ['SHA-256', 'SHA-384', 'SHA-512', SHA_1]

/** Those of SHA-256 and of SHA-1, and none. */
const COMMON_SALT_LENGTHS = [32, 20, 0]
/** The separator and the trailer of an encoded message (RFC 8017 section 9.1.1). */
const PSS_FIXED_BYTES = 2

/** An RSA algorithm, with its salt if it has one. */
interface RsaUse {
  readonly alg: Algorithm
  readonly saltLength?: number
  readonly isLargestSalt?: boolean
}

/** RFC 8017 section 9.1.1. */
function largestSaltLength({ algorithm }: CryptoKey, hashBytes: number): number {
  const modulusBits = 'modulusLength' in algorithm ? Number(algorithm.modulusLength) : 0
  return Math.ceil((modulusBits - 1) / 8) - hashBytes - PSS_FIXED_BYTES
}

function listRsaUses(publicKey: CryptoKey, alg: Algorithm, otherSaltLengths: readonly number[]): RsaUse[] {
  // The usual salt is as long as the hash.
  const usual = requireAlgorithm(alg).params.saltLength
  if (usual === undefined) {
    return [{ alg }]
  }
  const largest = largestSaltLength(publicKey, usual)
  const saltLengths = new Set([usual, largest, ...otherSaltLengths])
  return Array.from(saltLengths, (saltLength) => ({ alg, saltLength, isLargestSalt: saltLength === largest }))
}

function describeSalt({ saltLength, isLargestSalt }: RsaUse): string {
  const remark = isLargestSalt ? " (the largest, which is Go's and Node's default)" : ''
  return `a salt of ${saltLength} bytes${remark}`
}

function saltVariant(key: OpenKey, publicKey: CryptoKey, use: RsaUse, names: HintNames): Variant {
  const { alg, saltLength } = use
  const usual = requireAlgorithm(alg).params.saltLength
  return {
    code: 'salt_length',
    message: `The sender used RSA-PSS with ${describeSalt(use)}, this side ${key.saltLength}. Both should use ${usual} (RFC 9421 section 3.3.1); or import the key with ${names.saltLength} ${saltLength}.`,
    createKey: () => importKey(publicKey, { alg, saltLength, insecureAllowSmallRsa: true }),
  }
}

function otherRsaVariant(own: AlgorithmSpec, publicKey: CryptoKey, use: RsaUse, names: HintNames): Variant {
  const { alg, saltLength } = use
  const other = requireAlgorithm(alg)
  const hasOtherPadding = other.params.name !== own.params.name
  const hasUsualSalt = saltLength === other.params.saltLength
  const difference = hasOtherPadding ? 'RSA padding' : 'hash'
  const salt = hasUsualSalt ? '' : ` with ${describeSalt(use)}`
  const saltOption = hasUsualSalt ? '' : ` and ${names.saltLength} ${saltLength}`
  return {
    code: hasOtherPadding ? 'rsa_padding' : 'hash',
    message: `The sender used another ${difference}: ${other.alg}${salt}, this side ${own.alg}. Agree on one, or import the key with ${names.alg} ${other.alg}${saltOption}.`,
    // A CryptoKey is bound to its padding and hash, so this goes by way of its JWK.
    createKey: async () =>
      importKey(await exportPublic(publicKey), { alg, saltLength, insecureAllowSmallRsa: true }),
  }
}

function rsaSha1Variants(publicKey: CryptoKey, own: AlgorithmSpec): Variant[] {
  function variant(padding: string, params: { name: string; saltLength?: number }): Variant {
    return {
      code: params.name === own.params.name ? 'hash' : 'rsa_padding',
      message: `The sender used SHA-1 and ${padding}, perhaps as its library's default, this side ${own.alg}. SHA-1 is not accepted: it must use the hash and padding of ${own.alg}.`,
      async createKey() {
        const jwk = await exportPublic(publicKey)
        const key = await crypto.subtle.importKey('jwk', jwk, { ...params, hash: SHA_1 }, false, ['verify'])
        return {
          alg: own.alg,
          verify: (base, signature) => crypto.subtle.verify(params, key, signature, base),
        }
      },
    }
  }

  const saltLengths = [...COMMON_SALT_LENGTHS, largestSaltLength(publicKey, SHA_1_BYTES)]
  return [
    variant('PKCS#1 v1.5 padding', { name: 'RSASSA-PKCS1-v1_5' }),
    ...saltLengths.map((saltLength) =>
      variant(`PSS padding with a salt of ${saltLength} bytes`, { name: 'RSA-PSS', saltLength }),
    ),
  ]
}

function rsaVariants(key: OpenKey, publicKey: CryptoKey, own: AlgorithmSpec, names: HintNames): Variant[] {
  const otherSalts = RSA_ALGORITHMS.filter((alg) => alg === own.jws)
    .flatMap((alg) => listRsaUses(publicKey, alg, COMMON_SALT_LENGTHS))
    .filter(({ saltLength }) => saltLength !== key.saltLength)
  const otherAlgorithms = RSA_ALGORITHMS.filter((alg) => alg !== own.jws).flatMap((alg) =>
    listRsaUses(publicKey, alg, []),
  )
  return [
    ...otherSalts.map((use) => saltVariant(key, publicKey, use, names)),
    ...otherAlgorithms.map((use) => otherRsaVariant(own, publicKey, use, names)),
    ...rsaSha1Variants(publicKey, own),
  ]
}

function ecdsaVariants(publicKey: CryptoKey, { alg, params }: AlgorithmSpec): Variant[] {
  return HASHES.filter((hash) => hash !== params.hash).map((hash) => ({
    code: 'hash',
    message: `The sender hashed the base with ${hash}, this side with ${params.hash}. It must use the hash of ${alg}.`,
    createKey: () => ({
      alg,
      verify: (base, signature) => crypto.subtle.verify({ name: 'ECDSA', hash }, publicKey, signature, base),
    }),
  }))
}

function secretEncodingVariants(secret: Bytes, own: AlgorithmSpec, names: HintNames): Variant[] {
  const alg = HMAC_ALGORITHMS.find((name) => name === own.jws)
  const text = toLatin1(secret).trim()

  function variant(message: string, theirSecret: () => TextOrBytes): Variant {
    return { code: 'secret_encoding', message, createKey: () => importSecret(theirSecret(), { alg }) }
  }

  function decodedFrom(encoding: string, cure: string): string {
    return `The sender decoded the secret from ${encoding}, this side used it as text: ${cure}.`
  }

  function leftAs(encoding: string): string {
    return `The sender used the secret's ${encoding} text as the key, this side the decoded bytes: import the text, or have the sender decode it.`
  }

  return [
    variant(decodedFrom('base64', names.decodeBase64Secret), () => fromAnyBase64(text)),
    variant(decodedFrom('hex', names.decodeHexSecret), () => fromHex(text)),
    variant(leftAs('base64'), () => toBase64(secret)),
    variant(leftAs('base64url'), () => toBase64Url(secret)),
    variant(leftAs('hex'), () => toHex(secret)),
    variant(leftAs('hex'), () => toHex(secret).toUpperCase()),
    variant(
      "The sender's secret ends in a newline, this side's does not: it should trim what it reads from a file.",
      () => concat([secret, utf8('\n')]),
    ),
    variant("This side's secret has whitespace at an end, the sender's does not: trim it.", () =>
      new TextDecoder().decode(secret).trim(),
    ),
  ]
}

function secretHashVariants(secret: Bytes, own: AlgorithmSpec, names: HintNames): Variant[] {
  return HMAC_ALGORITHMS.filter((alg) => alg !== own.jws).map((alg) => {
    const other = requireAlgorithm(alg).alg
    return {
      code: 'hash',
      message: `The sender used ${other}, this side ${own.alg}. Agree on one, or import the secret with ${names.alg} ${other}.`,
      createKey: () => importSecret(secret, { alg }),
    }
  })
}

function secretSha1Variant(secret: Bytes, { alg }: AlgorithmSpec): Variant {
  return {
    code: 'hash',
    message: `The sender used HMAC with SHA-1, this side ${alg}. SHA-1 is not accepted: it must use the hash of ${alg}.`,
    async createKey() {
      const key = await crypto.subtle.importKey('raw', secret, { name: 'HMAC', hash: SHA_1 }, false, [
        'verify',
      ])
      return { alg, verify: (base, signature) => crypto.subtle.verify('HMAC', key, signature, base) }
    },
  }
}

/** `undefined` for a secret that its owner has kept from being read. */
async function findSecret({ cryptoKey }: OpenKey): Promise<Bytes | undefined> {
  if (!cryptoKey) {
    return undefined
  }
  if (cryptoKey.extractable) {
    return new Uint8Array(await crypto.subtle.exportKey('raw', cryptoKey))
  }
  return givenSecrets.get(cryptoKey)
}

async function listVariants(key: OpenKey, own: AlgorithmSpec, names: HintNames): Promise<Variant[]> {
  const { publicKey } = key
  if (publicKey && own.family === 'RSA') {
    return rsaVariants(key, publicKey, own, names)
  }
  if (publicKey && own.params.name === 'ECDSA') {
    return ecdsaVariants(publicKey, own)
  }
  const secret = own.family === 'oct' ? await findSecret(key) : undefined
  return secret
    ? [
        ...secretEncodingVariants(secret, own, names),
        ...secretHashVariants(secret, own, names),
        secretSha1Variant(secret, own),
      ]
    : []
}

export async function keyFaults({ names }: Subject, key: Verifier): Promise<Fault[]> {
  const own = findAlgorithm(key.alg)
  const variants = own ? await listVariants(key, own, names) : []
  const faults: Fault[] = []
  for (const { code, message, createKey } of variants) {
    const other = await orNothingLater(createKey)
    if (other) {
      faults.push({ code, slot: 'key', vary: () => ({ key: other }), tell: () => message })
    }
  }
  return faults
}

export function ecdsaDerFaults({ signature }: Subject, key: Verifier): Fault[] {
  const alg = ECDSA_ALGORITHMS.find((name) => name === findAlgorithm(key.alg)?.jws)
  const raw = alg && orNothing(() => asBytes(ecdsaDerToRaw(signature, alg)))
  if (!raw) {
    return []
  }
  const message = `The sender wrote the ECDSA signature in DER, this side reads r and s in ${raw.length} bytes. It must convert it, as ecdsaDerToRaw does (RFC 9421 section 3.3.4).`
  return [{ code: 'ecdsa_der', vary: () => ({ signature: raw }), tell: () => message }]
}
