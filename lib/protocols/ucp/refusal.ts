// UCP's "Error Handling": a refusal as `{ code, content }`.
import { SignatureError, type SignatureErrorCode } from '../../errors.js'
import { logToConsole } from '../../log.js'
import {
  type Answer,
  isServerFault,
  listAnswerHeaders,
  type Reason,
  refusalOf,
  toProblemAnswer,
  toResponse,
} from '../../verify/refusal.js'
import { ProfileError } from './profile-error.js'

const STATUS_BY_UCP_CODE = {
  signature_missing: 401,
  signature_invalid: 401,
  key_not_found: 401,
  digest_mismatch: 400,
  algorithm_unsupported: 400,
  invalid_profile_url: 400,
  profile_not_trusted: 403,
  profile_malformed: 422,
  profile_unreachable: 424,
} as const

type UcpCode = keyof typeof STATUS_BY_UCP_CODE

/** Every other code is `signature_invalid`. */
const UCP_CODE_BY_CODE: Partial<Record<SignatureErrorCode, UcpCode>> = {
  missing_signature: 'signature_missing',
  unknown_key: 'key_not_found',
  digest_mismatch: 'digest_mismatch',
  unsupported_algorithm: 'algorithm_unsupported',
}

/** `undefined` for the verifier's own failure, or a body that is too large or cut off: none is about the signature. */
function findUcpCode(reason: Reason): UcpCode | undefined {
  const { error } = reason
  if (error instanceof ProfileError) {
    return error.problem
  }
  const isAboutBody = error.code === 'body_unavailable' || error.limit === 'bodyBytes'
  return isServerFault(reason) || isAboutBody
    ? undefined
    : (UCP_CODE_BY_CODE[error.code] ?? 'signature_invalid')
}

function findUcpAnswer(reason: Reason): Answer | undefined {
  const code = findUcpCode(reason)
  if (code === undefined) {
    return undefined
  }
  // The sender chose the URL, and must not learn how that server answers us.
  const content = code === 'profile_unreachable' ? 'The profile could not be fetched' : reason.error.message
  return {
    status: STATUS_BY_UCP_CODE[code],
    headers: listAnswerHeaders('application/json'),
    body: { code, content },
  }
}

/** UCP's answer, or the usual problem where UCP has no code. */
export function toUcpAnswer(reason: Reason): Answer {
  return findUcpAnswer(reason) ?? toProblemAnswer(reason)
}

/**
 * An `onError` that answers with UCP's status and `{ code, content }`. It is for a guard whose `verify` function
 * calls `verifyRequest`. This entry point's `createVerifier` gives the same answers without it.
 *
 * It returns `undefined` where UCP has no code, so that the guard sends its own answer: a 413 for a body that
 * is too large, or a 5xx for a failure of your own, such as a nonce store's or a damaged key. Such a failure
 * goes to `console.error`. It does not wrap the answer in JSON-RPC for UCP's MCP transport.
 *
 * @throws {unknown} The error itself if it is not a `SignatureError`, since that is no refusal.
 * @example
 * ```ts
 * import { guard } from 'httpseal'
 * import { onError, verifyRequest } from 'httpseal/ucp'
 *
 * const allow = ['https://platform.example']
 * export const handler = guard(() => Response.json({ id: 'chk_1' }), {
 *   verify: (request) => verifyRequest(request, { allow }),
 *   onError,
 * })
 * ```
 */
export function onError(error: unknown): Response | undefined {
  if (!(error instanceof SignatureError)) {
    throw error
  }
  const refusal = refusalOf(error)
  const answer = findUcpAnswer(refusal)
  // A guard that has an `onError` logs nothing itself.
  if (!answer && isServerFault(refusal)) {
    logToConsole(error)
  }
  return answer && toResponse(answer)
}
