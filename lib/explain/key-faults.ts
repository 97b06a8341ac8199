// The sender had the same base, but used the key in another way.
import { base64url } from 'jose'
import { ecdsaDerToRaw } from '../algorithms/ecdsa.js'
import type { Algorithm } from '../algorithms/names.js'
import { type AlgorithmSpec, findAlgorithm, requireAlgorithm } from '../algorithms/webcrypto.js'
import { type Bytes, concat, toLatin1, utf8 } from '../bytes.js'
import { fromAnyBase64, fromHex, toBase64, toHex } from '../encodings.js'
import { importKey } from '../keys/import.js'
import { exportPublic } from '../keys/key.js'
import { givenSecrets, importSecret } from '../keys/secret.js'
import type { Key, Verifier } from '../keys/types.js'
import type { Fault } from './guess.js'
import { type HintCode, orNothing, orNothingLater } from './hint.js'
import type { HintNames } from './names.js'

type Variant = readonly [code: HintCode, message: string, make: () => Verifier | Promise<Verifier>]

const BITS = [256, 384, 512]

function rsaVariants(
  key: Partial<Key>,
  publicKey: CryptoKey,
  own: AlgorithmSpec,
  names: HintNames,
): Variant[] {
  const { modulusLength } = publicKey.algorithm as RsaKeyAlgorithm
  const variants: Variant[] = []
  for (const jws of new Set([own.jws, 'PS512', 'RS256', 'PS256', 'RS512', 'PS384', 'RS384'])) {
    const { alg, params } = requireAlgorithm(jws)
    const usual = params.saltLength
    // RFC 8017 section 9.1.1.
    const largest = usual && Math.ceil((modulusLength - 1) / 8) - usual - 2
    const same = alg === own.alg
    for (const saltLength of new Set(usual && same ? [usual, largest, 32, 20, 0] : [usual, largest])) {
      if (same && saltLength === key.saltLength) continue
      const salt = `a salt of ${saltLength} bytes${saltLength === largest ? " (the largest, which is Go's and Node's default)" : ''}`
      const make = async () =>
        importKey(same ? publicKey : await exportPublic(publicKey), {
          alg: alg as Algorithm,
          saltLength,
          insecureAllowSmallRsa: true,
        })
      const padded = params.name !== own.params.name
      const odd = saltLength !== usual
      const cure = `import the key with ${names.alg} ${alg}${odd ? ` and ${names.saltLength} ${saltLength}` : ''}`
      variants.push(
        same
          ? [
              'salt_length',
              `The sender used RSA-PSS with ${salt}, this side ${key.saltLength}. Both should use ${usual} (RFC 9421 section 3.3.1); or import the key with ${names.saltLength} ${saltLength}.`,
              make,
            ]
          : [
              padded ? 'rsa_padding' : 'hash',
              `The sender used another ${padded ? 'RSA padding' : 'hash'}: ${alg}${odd ? ` with ${salt}` : ''}, this side ${own.alg}. Agree on one, or ${cure}.`,
              make,
            ],
      )
    }
  }
  return variants
}

const ecdsaVariants = (publicKey: CryptoKey, { alg, params }: AlgorithmSpec): Variant[] =>
  BITS.map((bits) => `SHA-${bits}`)
    .filter((hash) => hash !== params.hash)
    .map((hash) => [
      'hash',
      `The sender hashed the base with ${hash}, this side with ${params.hash}. It must use the hash of ${alg}.`,
      () => ({
        alg,
        verify: (base, signature) =>
          crypto.subtle.verify({ name: 'ECDSA', hash }, publicKey, signature, base),
      }),
    ])

function secretVariants(secret: Bytes, own: AlgorithmSpec, names: HintNames): Variant[] {
  const text = toLatin1(secret).trim()
  const alg = own.alg as Algorithm
  const decoded = (name: string) =>
    `The sender decoded the secret from ${name}, this side used it as text: ${names.decodeSecret}.`
  const asText = (name: string) =>
    `The sender used the secret's ${name} text as the key, this side the decoded bytes: import the text, or have the sender decode it.`
  const forms: [string, () => Uint8Array | string][] = [
    [decoded('base64'), () => fromAnyBase64(text)],
    [decoded('hex'), () => fromHex(text)],
    [asText('base64'), () => toBase64(secret)],
    [asText('base64url'), () => base64url.encode(secret)],
    [asText('hex'), () => toHex(secret)],
    [asText('hex'), () => toHex(secret).toUpperCase()],
    [
      "The sender's secret ends in a newline, this side's does not: it should trim what it reads from a file.",
      () => concat([secret, utf8('\n')]),
    ],
    [
      "This side's secret has whitespace at an end, the sender's does not: trim it.",
      () => new TextDecoder().decode(secret).trim(),
    ],
  ]
  return [
    ...forms.map(
      ([message, form]): Variant => ['secret_encoding', message, () => importSecret(form(), { alg })],
    ),
    ...BITS.map((bits) => requireAlgorithm(`HS${bits}`).alg as Algorithm)
      .filter((other) => other !== alg)
      .map(
        (other): Variant => [
          'hash',
          `The sender used ${other}, this side ${alg}. Agree on one, or import the secret with ${names.alg} ${other}.`,
          () => importSecret(secret, { alg: other }),
        ],
      ),
  ]
}

/** A key that shows no CryptoKey, such as a KMS's, cannot be varied. Nor can a secret that cannot be read. */
async function variantsOf(key: Partial<Key>, spec: AlgorithmSpec, names: HintNames): Promise<Variant[]> {
  const { publicKey, cryptoKey } = key
  if (publicKey && spec.family === 'RSA') return rsaVariants(key, publicKey, spec, names)
  if (publicKey && spec.params.namedCurve) return ecdsaVariants(publicKey, spec)
  if (spec.family !== 'oct' || !cryptoKey) return []
  const given = givenSecrets.get(cryptoKey)
  if (given) return secretVariants(given, spec, names)
  if (!cryptoKey.extractable) return []
  return secretVariants(
    new Uint8Array(await crypto.subtle.exportKey('raw', cryptoKey as CryptoKey)),
    spec,
    names,
  )
}

export async function keyFaults(key: Verifier, signature: Bytes, names: HintNames): Promise<Fault[]> {
  const spec = findAlgorithm(key.alg)
  if (!spec) return []
  const faults: Fault[] = []
  const raw = orNothing(() => ecdsaDerToRaw(signature, spec.alg as Algorithm))
  if (raw) {
    faults.push({
      code: 'ecdsa_der',
      vary: () => ({ signature: raw as Bytes }),
      tell: () =>
        `The sender wrote the ECDSA signature in DER, this side reads r and s in ${raw.length} bytes. It must convert it, as ecdsaDerToRaw does (RFC 9421 section 3.3.4).`,
    })
  }
  for (const [code, message, make] of await variantsOf(key as Partial<Key>, spec, names)) {
    const other = await orNothingLater(make)
    if (other) faults.push({ code, slot: 'key', vary: () => ({ key: other }), tell: () => message })
  }
  return faults
}
