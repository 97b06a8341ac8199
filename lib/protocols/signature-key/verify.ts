import { withOwnCache } from '../../discovery/admission.js'
import { forget } from '../../discovery/fetcher.js'
import type { RequestMessage } from '../../message/types.js'
import { RequestView } from '../../message/view.js'
import type { VerifierOptions } from '../../verify/options.js'
import { judgeView, verifyView } from '../../verify/pipeline.js'
import { applyStrictRules, type RequestVerifier, toJudge, toVerifier } from '../../verify/verifier.js'
import { COMPONENT } from './field.js'
import { signatureKey } from './format.js'
import { forgetKeys } from './key-sets.js'
import type { SignatureKeyVerified, SignatureKeyVerifyOptions } from './options.js'
import { toSignatureKeyPolicy } from './policy.js'
import { toSignatureKeyAnswer } from './refusal.js'
import { CHAIN } from './x509.js'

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
      async forget(url) {
        await Promise.all([forgetKeys(policy, url), forget(policy.discovery, CHAIN, url)])
      },
      answerTo: (reason) => toSignatureKeyAnswer(reason, policy),
    }),
  )
}

/**
 * Verifies a request with the key that its `Signature-Key` carries or names.
 *
 * Anyone can make a key, so decide from `identity` what the signer may do. A JWT's `aud` and `typ` are checked
 * only if you ask, and a certificate only by `validateChain`.
 *
 * @throws {SignatureError} If the request is refused. A scheme that is not on is `unsupported_scheme`.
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
