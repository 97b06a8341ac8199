import { type AlgorithmSpec, findAlgorithm, requireAlgorithm } from '../algorithms/webcrypto.js'
import { fail } from '../errors.js'
import { failWithCure } from '../wording.js'

const IMPLIED: Readonly<Record<string, string>> = {
  oct: 'HS256',
  'P-256': 'ES256',
  'P-384': 'ES384',
  'P-521': 'ES512',
}

/** Settles a key's algorithm from its `family`, what it `stated` itself, and what the caller `asked` for. */
export function chooseAlgorithm(
  family: string,
  stated: string | undefined,
  asked: string | undefined,
): AlgorithmSpec {
  if (family === 'RSA' && !stated && !asked) {
    failWithCure(
      'invalid_key',
      (names) =>
        `An RSA key does not state its padding: pass ${names.alg}, 'rsa-pss-sha512' or 'rsa-v1_5-sha256'`,
    )
  }
  const spec = requireAlgorithm(
    asked ?? stated ?? (Object.hasOwn(IMPLIED, family) ? (IMPLIED[family] as string) : family),
  )
  if (spec.family !== family) {
    const kind = family === 'oct' ? 'an HMAC secret' : `of type ${family.slice(0, 20)}`
    failWithCure('algorithm_mismatch', (names) => {
      const cure =
        spec.family === 'oct'
          ? `a secret goes to ${names.importSecret}`
          : 'pass the alg that fits it, or another key'
      return `The key is ${kind} and does not fit ${spec.alg}: ${cure}`
    })
  }
  if (stated && findAlgorithm(stated)?.alg !== spec.alg) {
    fail(
      'algorithm_mismatch',
      `The key is marked for ${JSON.stringify(stated.slice(0, 40))}, not ${spec.alg}: leave alg out`,
    )
  }
  return spec
}

/** What a CryptoKey says of itself, as `[family, stated]`. */
export function describeCryptoKey({ algorithm }: CryptoKey): [string, string | undefined] {
  const { name, hash, namedCurve } = algorithm as RsaHashedKeyAlgorithm & EcKeyAlgorithm
  const prefix = { HMAC: 'HS', 'RSA-PSS': 'PS', 'RSASSA-PKCS1-v1_5': 'RS' }[name]
  if (prefix) return [name === 'HMAC' ? 'oct' : 'RSA', prefix + hash.name.slice(4)]
  return [name === 'ECDSA' ? namedCurve : name, undefined]
}
