// Section 5.4: a refusal, in the draft's terms.

import { canonicalName, isJwsName } from '../../algorithms/names.js'
import { findAlgorithm } from '../../algorithms/webcrypto.js'
import type { SignatureError, SignatureErrorCode } from '../../errors.js'
import { logToConsole } from '../../log.js'
import { challengeComponents } from '../../verify/challenge.js'
import type { Failure } from '../../verify/failure.js'
import type { VerifyPolicy } from '../../verify/policy.js'
import { type Answer, isServerFault, type Reason, refusalOf, toProblemAnswer } from '../../verify/refusal.js'
import { isInKeySearch } from '../../verify/verifier.js'
import { FinerSignatureError } from './finer-error.js'
import { isSignatureKeyPolicy, type SignatureKeyPolicy } from './policy.js'
import {
  type SignatureErrorField,
  type SignatureKeyErrorCode,
  serializeAcceptSignatureAlg,
  serializeAcceptSignatureScheme,
  serializeSignatureError,
} from './response-fields.js'

/** The first is not about the signature, and section 5.3 keeps the fields off a denial of access. */
const UNREPORTED_CODES: readonly SignatureErrorCode[] = ['body_unavailable', 'rejected']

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

function toErrorField({ error, grounds }: Reason): SignatureErrorField {
  const code = error instanceof FinerSignatureError ? error.finerCode : DRAFT_CODES[error.code]
  if (code === 'invalid_input' && grounds) {
    return { error: code, requiredInput: challengeComponents(grounds) }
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
function listAcceptFields(policy: SignatureKeyPolicy): Answer['headers'] {
  const headers: Answer['headers'] = []
  if (policy.schemes.length > 0) {
    headers.push(['accept-signature-scheme', serializeAcceptSignatureScheme(policy.schemes)])
  }
  const algorithms = listAcceptedAlgorithms(policy)
  if (algorithms.length > 0) {
    headers.push(['accept-signature-alg', serializeAcceptSignatureAlg(algorithms)])
  }
  return headers
}

/** What Signature-Error says; `undefined` if the answer goes without. */
function findErrorField(
  reason: Reason,
  policy: SignatureKeyPolicy | undefined,
): SignatureErrorField | undefined {
  if (isServerFault(reason) || UNREPORTED_CODES.includes(reason.error.code)) {
    return undefined
  }
  const field = toErrorField(reason)
  if (policy?.revision !== '04') {
    return field
  }
  const refused = reason.grounds?.failures.find((failure) => failure.error === reason.error)
  return toRevision04Field(field, policy, refused?.candidate.params.alg)
}

function listDraftFields(
  field: SignatureErrorField,
  policy: SignatureKeyPolicy | undefined,
): Answer['headers'] {
  const accepted = policy && policy.revision !== '04' ? listAcceptFields(policy) : []
  return [['signature-error', serializeSignatureError(field)], ...accepted]
}

/** The usual problem, with the draft's fields. They tell a stranger more, such as whether a key or an issuer is known. */
export function toSignatureKeyAnswer(reason: Reason, policy: SignatureKeyPolicy): Answer {
  // The draft's own errors are about what the sender wrote. Any other in that stage may be a resolver's.
  const isHidden = (failure: Failure) =>
    isInKeySearch(failure) && !(failure.error instanceof FinerSignatureError)
  const problem = toProblemAnswer(reason, isHidden)
  const field = findErrorField(reason, policy)
  if (!field) {
    return problem
  }
  return {
    status: problem.status,
    headers: [...problem.headers, ...listDraftFields(field, policy)],
    // Section 5.2.
    body: { ...problem.body, type: `urn:ietf:params:sig-error:${field.error}` },
  }
}

/**
 * An `onError` that gives the `Signature-Error`, `Accept-Signature-Scheme` and `Accept-Signature-Alg` fields. It is
 * for a guard whose `verify` function calls `verifyRequest`. This entry point's `createVerifier` gives the same
 * answers without it. An error that the guard answers with a 5xx gets no fields, and goes to `console.error`.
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
  const refusal = refusalOf(error)
  // A guard that has an `onError` logs nothing itself.
  if (isServerFault(refusal)) {
    logToConsole(error)
  }
  const { policy: given } = refusal.grounds ?? {}
  const policy = given && isSignatureKeyPolicy(given) ? given : undefined
  const field = findErrorField(refusal, policy)
  return new Headers(field ? listDraftFields(field, policy) : [])
}
