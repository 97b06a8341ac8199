import type { RequestMessage } from '../../message/types.js'
import { RequestView } from '../../message/view.js'
import { verifyView } from '../../verify/pipeline.js'
import { signatureKey } from './format.js'
import type { SignatureKeyVerified, SignatureKeyVerifyOptions } from './options.js'
import { toSignatureKeyPolicy } from './policy.js'

/**
 * Verifies a request with the key that its `Signature-Key` carries or names.
 *
 * It does **not** check for replay without `nonces`, the host without `origin`, or ever what the signer is
 * permitted to do. Anyone can make a key, so decide that from `identity`. Nor does it check a JWT's `aud`
 * or `typ` unless you ask, or a certificate beyond what `validateChain` does.
 *
 * @throws {SignatureError} `missing_signature`, `malformed_signature`, `invalid_component`,
 * `missing_component`, `insufficient_coverage`, `missing_parameter`, `expired`, `not_yet_valid`,
 * `unknown_key`, `invalid_key`, `algorithm_mismatch`, `unsupported_algorithm`, `bad_signature`,
 * `digest_mismatch`, `body_unavailable`, `rejected`, `replayed`, `limit_exceeded`, `unavailable` or
 * `unsupported_scheme`.
 * @throws {TypeError} For a mistake in the options.
 * @example
 * ```ts
 * import { verifyRequest } from 'httpseal/signature-key'
 *
 * const { identity } = await verifyRequest(request, { schemes: ['jwks_uri'], allow: ['https://partner.example'] })
 * ```
 */
export async function verifyRequest(
  request: RequestMessage,
  options: SignatureKeyVerifyOptions,
): Promise<SignatureKeyVerified> {
  const policy = toSignatureKeyPolicy(options)
  return verifyView(new RequestView(request, policy), policy, signatureKey)
}
