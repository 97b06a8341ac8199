import { withOwnCache } from '../../discovery/admission.js'
import type { RequestMessage } from '../../message/types.js'
import { RequestView } from '../../message/view.js'
import type { VerifierOptions } from '../../verify/options.js'
import { judgeView, verifyView } from '../../verify/pipeline.js'
import { applyStrictRules, type RequestVerifier, toJudge, toVerifier } from '../../verify/verifier.js'
import { COMPONENT } from './field.js'
import { signatureKey } from './format.js'
import type { SignatureKeyVerified, SignatureKeyVerifyOptions } from './options.js'
import { toSignatureKeyPolicy } from './policy.js'
import { toSignatureKeyAnswer } from './refusal.js'

/**
 * Makes a verifier for requests whose `Signature-Key` carries or names their key. It answers a refusal with
 * `Signature-Error` and the draft's other fields. In `oneOf` it recognizes a request that has `Signature-Key`.
 *
 * Anyone can make a key, so decide from `identity` what the signer may do. A JWT's `aud` and `typ` are checked
 * only if you ask.
 *
 * @throws {TypeError} For a mistake in the options.
 * @example
 * ```ts
 * import { guard } from 'httpseal'
 * import { createVerifier } from 'httpseal/signature-key'
 *
 * const verify = createVerifier({ schemes: ['jwks_uri'], allow: ['https://partner.example'] })
 * export const handler = guard((_request, { identity }) => Response.json(identity), { verify })
 * ```
 */
export function createVerifier(
  options: VerifierOptions<SignatureKeyVerifyOptions, SignatureKeyVerified>,
): RequestVerifier<SignatureKeyVerified> {
  const policy = withOwnCache(toSignatureKeyPolicy(applyStrictRules(options)))
  return toVerifier(
    toJudge({
      policy,
      recognizes: (headers) => headers.value(COMPONENT) !== undefined,
      judgeView: (view) => judgeView(view, policy, signatureKey),
      answerTo: (reason) => toSignatureKeyAnswer(reason, policy),
    }),
  )
}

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
