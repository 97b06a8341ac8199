// Section 5.4: a refusal, in the draft's terms.
import { canonicalName, isJwsName } from '../../algorithms/names.js'
import { findAlgorithm } from '../../algorithms/webcrypto.js'
import type { SignatureError, SignatureErrorCode } from '../../errors.js'
import { isAboutOwnKey } from '../../server/fault.js'
import { challengeComponents } from '../../verify/challenge.js'
import type { VerifyPolicy } from '../../verify/policy.js'
import { findRefusal, type Refusal } from '../../verify/refusal.js'
import { logIfServerFault } from '../own-fault.js'
import { FinerSignatureError } from './finer-error.js'
import { isSignatureKeyPolicy, type SignatureKeyPolicy } from './policy.js'
import {
  type SignatureErrorField,
  type SignatureKeyErrorCode,
  serializeAcceptSignatureAlg,
  serializeAcceptSignatureScheme,
  serializeSignatureError,
} from './response-fields.js'

/** The first two are the server's own faults, and section 5.3 keeps the fields off a denial of access. */
const UNREPORTED_CODES: readonly SignatureErrorCode[] = ['unavailable', 'body_unavailable', 'rejected']

/** Every other code is `invalid_signature`. */
const DRAFT_CODES: Partial<Record<SignatureErrorCode, SignatureKeyErrorCode>> = {
  insufficient_coverage: 'invalid_input',
  not_yet_valid: 'clock_skew',
  unknown_key: 'unknown_key',
  invalid_key: 'invalid_key',
  algorithm_mismatch: 'unsupported_algorithm',
  unsupported_algorithm: 'unsupported_algorithm',
  unsupported_scheme: 'unsupported_scheme',
  limit_exceeded: 'invalid_request',
}

/** What revision 04 says in place of each code that came after it. */
const REVISION_04_CODES: Partial<Record<string, SignatureKeyErrorCode>> = {
  unsupported_scheme: 'invalid_key',
  issuer_missing: 'invalid_key',
  issuer_mismatch: 'invalid_key',
  clock_skew: 'invalid_signature',
}

const ALGORITHMS_OF_EVERY_RUNTIME = [
  'Ed25519',
  'ES256',
  'ES384',
  'ES512',
  'PS256',
  'PS384',
  'PS512',
  'RS256',
  'RS384',
  'RS512',
]
const POST_QUANTUM_ALGORITHMS = ['ML-DSA-44', 'ML-DSA-65', 'ML-DSA-87']

/** `SubtleCrypto.supports` came to WebCrypto together with the post-quantum algorithms. */
function isSupportedHere(name: string): boolean {
  const subtle = crypto.subtle.constructor
  return 'supports' in subtle && typeof subtle.supports === 'function' && subtle.supports('verify', name)
}

/** Section 4.2: exactly those that the policy allows and this runtime has. */
function listAcceptedAlgorithms({ algorithms }: VerifyPolicy): string[] {
  const postQuantum = POST_QUANTUM_ALGORITHMS.filter(isSupportedHere)
  const available = [...ALGORITHMS_OF_EVERY_RUNTIME, ...postQuantum].map(canonicalName)
  return algorithms?.filter((alg) => available.includes(alg)) ?? available
}

/** Revision 04's `supported_algorithms`, by RFC 9421's names. It must not send a client back to what just failed. */
function listRevision04Algorithms(policy: SignatureKeyPolicy, refusedAlg: string | undefined): string[] {
  // An RSA key of that revision need not state its padding, and then only `rsaAlg` can verify.
  const rsaAlg = canonicalName(policy.rsaAlg)
  return listAcceptedAlgorithms(policy)
    .filter((alg) => !isJwsName(alg))
    .filter((alg) => findAlgorithm(alg)?.family !== 'RSA' || alg === rsaAlg)
    .filter((alg) => alg !== refusedAlg)
}

function toErrorField(error: SignatureError, refusal: Refusal | undefined): SignatureErrorField {
  const code = error instanceof FinerSignatureError ? error.finerCode : DRAFT_CODES[error.code]
  if (code === 'invalid_input' && refusal) {
    return { error: code, requiredInput: challengeComponents(refusal) }
  }
  return { error: code ?? 'invalid_signature' }
}

/** Revision 04 has fewer codes, and lists the algorithms in Signature-Error. */
function toRevision04Field(
  field: SignatureErrorField,
  policy: SignatureKeyPolicy,
  refusedAlg: string | undefined,
): SignatureErrorField {
  if (field.error === 'unsupported_algorithm') {
    return { ...field, supportedAlgorithms: listRevision04Algorithms(policy, refusedAlg) }
  }
  return { ...field, error: REVISION_04_CODES[field.error] ?? field.error }
}

/** Sections 4.1 and 4.2. */
function setAcceptFields(headers: Headers, policy: SignatureKeyPolicy): void {
  if (policy.schemes.length > 0) {
    headers.set('accept-signature-scheme', serializeAcceptSignatureScheme(policy.schemes))
  }
  const algorithms = listAcceptedAlgorithms(policy)
  if (algorithms.length > 0) {
    headers.set('accept-signature-alg', serializeAcceptSignatureAlg(algorithms))
  }
}

/**
 * An `onError` for `guard`. It gives the `Signature-Error`, `Accept-Signature-Scheme` and `Accept-Signature-Alg`
 * fields that answer a refusal by this entry point's `verifyRequest`. They tell a stranger more than `guard`
 * alone does, such as whether a key or an issuer is known. An error that the guard answers with a 5xx gets no
 * fields, and goes to `console.error`.
 *
 * @throws {never} It answers every refusal, if only with no fields.
 * @example
 * ```ts
 * import { guard } from 'httpseal'
 * import { onError, verifyRequest } from 'httpseal/signature-key'
 *
 * const handler = guard(() => new Response('Welcome'), {
 *   verify: (request: Request) => verifyRequest(request, { schemes: ['hwk'] }),
 *   onError,
 * })
 * ```
 */
export function onError(error: SignatureError): Headers {
  logIfServerFault(error)
  const headers = new Headers()
  if (UNREPORTED_CODES.includes(error.code) || isAboutOwnKey(error)) {
    return headers
  }
  const refusal = findRefusal(error)
  const policy = refusal && isSignatureKeyPolicy(refusal.policy) ? refusal.policy : undefined
  const field = toErrorField(error, refusal)
  if (policy?.revision === '04') {
    const refusedAlg = refusal?.failures.find((failure) => failure.error === error)?.candidate.params.alg
    headers.set('signature-error', serializeSignatureError(toRevision04Field(field, policy, refusedAlg)))
    return headers
  }
  headers.set('signature-error', serializeSignatureError(field))
  if (policy) {
    setAcceptFields(headers, policy)
  }
  return headers
}
