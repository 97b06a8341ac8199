import type { RequestMessage } from '../../message/types.js'
import { RequestView } from '../../message/view.js'
import { verifyView } from '../../verify/pipeline.js'
import { signatureKey } from './format.js'
import type { SignatureKeyVerified, SignatureKeyVerifyOptions } from './options.js'
import { toSignatureKeyPolicy } from './policy.js'

/**
 * Verifies a request with the key that its `Signature-Key` carries or names.
 *
 * It does NOT check that the signer may do anything: anyone can make a key, so decide that from `identity`.
 * Nor does it check a JWT's `aud` or `typ` unless you ask, or a certificate beyond what `validateChain` does.
 *
 * @throws `SignatureError` with any of the core's codes. Those that concern the key are `unsupported_scheme`,
 * `unknown_key`, `invalid_key`, `unsupported_algorithm` and `unavailable`. A bad option is a `TypeError`.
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
