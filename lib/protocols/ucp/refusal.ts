// UCP's "Error Handling": a refusal as `{ code, content }`.
import { SignatureError, type SignatureErrorCode } from '../../errors.js'
import { isAboutOwnKey } from '../../server/fault.js'
import { logIfServerFault } from '../own-fault.js'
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

/** The verifier's own failure, or a body that is too large, says nothing of the signature. */
function isOutsideUcp(error: SignatureError): boolean {
  const isOwnFailure = error.code === 'unavailable' || error.code === 'body_unavailable'
  return isOwnFailure || isAboutOwnKey(error) || error.limit === 'bodyBytes'
}

function findUcpCode(error: SignatureError): UcpCode | undefined {
  if (error instanceof ProfileError) {
    return error.problem
  }
  return isOutsideUcp(error) ? undefined : (UCP_CODE_BY_CODE[error.code] ?? 'signature_invalid')
}

/**
 * An `onError` for `guard` and the adapters, which answers with UCP's status and `{ code, content }`.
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
  const code = findUcpCode(error)
  if (code === undefined) {
    logIfServerFault(error)
    return undefined
  }
  // The sender chose the URL, and must not learn how that server answers us.
  const content = code === 'profile_unreachable' ? 'The profile could not be fetched' : error.message
  const headers = { 'cache-control': 'no-store', 'x-content-type-options': 'nosniff' }
  return Response.json({ code, content }, { status: STATUS_BY_UCP_CODE[code], headers })
}
