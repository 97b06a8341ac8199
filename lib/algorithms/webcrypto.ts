// RFC 9421 section 3.3, in WebCrypto's terms.
import { fail } from '../errors.js'
import { canonicalName, REGISTERED } from './names.js'

/** One set of parameters serves `importKey`, `generateKey`, `sign` and `verify`. */
export interface SubtleParams {
  readonly name: string
  readonly hash?: string
  readonly namedCurve?: string
  readonly saltLength?: number
}

export interface AlgorithmSpec {
  readonly alg: string
  /** The fully specified JOSE name. */
  readonly jws: string
  /** The kind of key: `oct`, `RSA`, a curve or an ML-DSA parameter set. */
  readonly family: string
  readonly params: SubtleParams
}

/** `undefined` for a name that no adapter serves. */
export function findAlgorithm(name: string): AlgorithmSpec | undefined {
  const alg = canonicalName(name)
  const jws = Object.keys(REGISTERED).find((other) => REGISTERED[other] === alg) ?? alg
  const spec = (family: string, params: SubtleParams) => ({ alg, jws, family, params })
  if (/^(Ed25519|ML-DSA-(44|65|87))$/.test(jws)) return spec(jws, { name: jws })
  const [, kind, bits] = /^([HRPE])S(256|384|512)$/.exec(jws) ?? []
  const hash = `SHA-${bits}`
  const namedCurve = `P-${bits === '512' ? 521 : bits}`
  if (kind === 'H') return spec('oct', { name: 'HMAC', hash })
  if (kind === 'R') return spec('RSA', { name: 'RSASSA-PKCS1-v1_5', hash })
  if (kind === 'P') return spec('RSA', { name: 'RSA-PSS', hash, saltLength: Number(bits) / 8 })
  return kind ? spec(namedCurve, { name: 'ECDSA', hash, namedCurve }) : undefined
}

export const requireAlgorithm = (name: string): AlgorithmSpec =>
  findAlgorithm(name) ??
  fail('unsupported_algorithm', `${JSON.stringify(name.slice(0, 40))} is not a built-in signature algorithm`)

export function unsupportedHere({ alg }: AlgorithmSpec, cause: unknown): never {
  fail('unsupported_algorithm', `This runtime's WebCrypto does not have ${alg}`, cause)
}
