// Section 5.4: a refusal, in the draft's terms.
import { canonicalName, isJwsName } from '../../algorithms/names.js'
import { findAlgorithm } from '../../algorithms/webcrypto.js'
import { isSymmetric } from '../../discovery/public-key.js'
import { SignatureError, type SignatureErrorCode } from '../../errors.js'
import { challengeComponents } from '../../verify/challenge.js'
import type { VerifyPolicy } from '../../verify/policy.js'
import { findRefusal } from '../../verify/refusal.js'
import { isSignatureKeyPolicy } from './options.js'
import {
  type SignatureKeyErrorCode,
  serializeAcceptSignatureAlg,
  serializeAcceptSignatureScheme,
  serializeSignatureError,
} from './response-fields.js'

/** A refusal for which the draft has a finer code than ours. */
class FinerSignatureError extends SignatureError {
  readonly #finerCode: SignatureKeyErrorCode

  constructor(finerCode: SignatureKeyErrorCode, code: SignatureErrorCode, message: string) {
    super(code, message)
    this.#finerCode = finerCode
  }

  get finerCode(): SignatureKeyErrorCode {
    return this.#finerCode
  }
}

export function failAs(finerCode: SignatureKeyErrorCode, code: SignatureErrorCode, message: string): never {
  throw new FinerSignatureError(finerCode, code, message)
}

const CODES: Partial<Record<SignatureErrorCode, SignatureKeyErrorCode>> = {
  insufficient_coverage: 'invalid_input',
  not_yet_valid: 'clock_skew',
  unknown_key: 'unknown_key',
  invalid_key: 'invalid_key',
  algorithm_mismatch: 'unsupported_algorithm',
  unsupported_algorithm: 'unsupported_algorithm',
  unsupported_scheme: 'unsupported_scheme',
  limit_exceeded: 'invalid_request',
}

// The codes that came after revision 04.
const IN_04: Partial<Record<SignatureKeyErrorCode, SignatureKeyErrorCode>> = {
  unsupported_scheme: 'invalid_key',
  issuer_missing: 'invalid_key',
  issuer_mismatch: 'invalid_key',
  clock_skew: 'invalid_signature',
}

const EVERYWHERE = 'Ed25519 ES256 ES384 ES512 PS256 PS384 PS512 RS256 RS384 RS512'

function acceptedAlgorithms(policy?: VerifyPolicy): string[] {
  const subtle = crypto.subtle.constructor as { supports?(operation: string, name: string): boolean }
  const postQuantum = ['ML-DSA-44', 'ML-DSA-65', 'ML-DSA-87'].filter((name) =>
    subtle.supports?.('verify', name),
  )
  const usable = [...EVERYWHERE.split(' '), ...postQuantum].map(canonicalName)
  return policy?.algorithms?.filter((alg) => findAlgorithm(alg) && !isSymmetric(alg)) ?? usable
}

/**
 * An `onError` for `guard`: the `Signature-Error`, `Accept-Signature-Scheme` and `Accept-Signature-Alg`
 * fields that answer a refusal by this entry point's `verifyRequest`.
 */
export function onError(error: SignatureError): Headers {
  const headers = new Headers()
  // The first two are the server's own faults, and section 5.3 keeps these fields off a denial of access.
  if (/^(unavailable|body_unavailable|rejected)$/.test(error.code)) return headers
  const refusal = findRefusal(error)
  const policy = refusal?.policy
  const { schemes = [], revision } = policy && isSignatureKeyPolicy(policy) ? policy : {}
  const algorithms = acceptedAlgorithms(policy)
  const code =
    error instanceof FinerSignatureError ? error.finerCode : (CODES[error.code] ?? 'invalid_signature')
  const old = revision === '04'
  const field = serializeSignatureError({
    error: (old && IN_04[code]) || code,
    requiredInput: code === 'invalid_input' && refusal ? challengeComponents(refusal) : undefined,
    supportedAlgorithms:
      old && code === 'unsupported_algorithm' ? algorithms.filter((alg) => !isJwsName(alg)) : undefined,
  })
  headers.set('signature-error', field)
  if (revision === '09') {
    if (schemes.length) headers.set('accept-signature-scheme', serializeAcceptSignatureScheme(schemes))
    if (algorithms.length) headers.set('accept-signature-alg', serializeAcceptSignatureAlg(algorithms))
  }
  return headers
}
