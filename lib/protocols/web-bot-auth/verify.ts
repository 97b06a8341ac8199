import { withOwnCache } from '../../discovery/admission.js'
import type { Verifier } from '../../keys/types.js'
import type { RequestMessage } from '../../message/types.js'
import { RequestView } from '../../message/view.js'
import type { FoundKey, VerifierOptions, WithAccount } from '../../verify/options.js'
import { judgeView, verifyView } from '../../verify/pipeline.js'
import { hasSelectedSignature } from '../../verify/rfc9421.js'
import { applyStrictRules, type RequestVerifier, toJudge, toVerifier } from '../../verify/verifier.js'
import { webBotAuth } from './format.js'
import { forgetKeySet } from './key.js'
import type { BotVerified, BotVerifyOptions } from './options.js'
import { toBotPolicy } from './policy.js'

/**
 * Makes a verifier for Web Bot Auth, with keys that you hold or that agents publish. By default it identifies the
 * sender, and does **not** check the method, the path or the body. In `oneOf` it recognizes a signature with its `tag`.
 *
 * @throws {TypeError} For a mistake in the options.
 * @example
 * ```ts
 * import { guard } from 'httpseal'
 * import { createVerifier } from 'httpseal/web-bot-auth'
 *
 * const verify = createVerifier({ allow: ['https://bot.example'], origin: 'https://shop.example' })
 * export const handler = guard((_request, { identity }) => new Response(`Hello, ${identity.origin}`), { verify })
 * ```
 */
export function createVerifier<Found extends FoundKey = Verifier>(
  options: VerifierOptions<BotVerifyOptions<Found>, BotVerified & Partial<WithAccount<Found>>>,
): RequestVerifier<BotVerified & Partial<WithAccount<Found>>>
export function createVerifier(
  options: VerifierOptions<BotVerifyOptions, BotVerified>,
): RequestVerifier<BotVerified> {
  const policy = withOwnCache(toBotPolicy(applyStrictRules(options)))
  return toVerifier(
    toJudge({
      policy,
      recognizes: (headers) => hasSelectedSignature(headers, policy),
      judgeView: (view) => judgeView(view, policy, webBotAuth),
      forget: (url) => forgetKeySet(policy, url),
    }),
  )
}

/**
 * Verifies a Web Bot Auth request, with a key that you hold or one that its agent publishes.
 *
 * By default it identifies the sender, and does **not** check the method, the path or the body. Nor does it
 * check a directory's own signature.
 *
 * @throws {SignatureError} If the request is refused, as with `bad_signature`.
 * @throws {TypeError} For a mistake in the options.
 * @example
 * ```ts
 * import { verifyRequest } from 'httpseal/web-bot-auth'
 *
 * const { identity } = await verifyRequest(request, { allow: ['https://bot.example'] })
 * ```
 */
export async function verifyRequest(
  request: RequestMessage,
  options: BotVerifyOptions,
): Promise<BotVerified> {
  const policy = toBotPolicy(options)
  return verifyView(new RequestView(request, policy), policy, webBotAuth)
}
