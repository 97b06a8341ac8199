import type { RequestMessage } from '../../message/types.js'
import { RequestView } from '../../message/view.js'
import { verifyView } from '../../verify/pipeline.js'
import { webBotAuth } from './format.js'
import type { BotVerified, BotVerifyOptions } from './options.js'
import { toBotPolicy } from './policy.js'

/**
 * Verifies a Web Bot Auth request, with a key that you hold or one that its agent publishes.
 *
 * By default it identifies the sender, and does NOT check the method, the path, the body or a replay. It does not
 * check a directory's own signature, or that the bot is welcome: decide that from `identity`.
 *
 * @throws `SignatureError` with any of the core's codes. Those that concern the key are `unknown_key`,
 * `invalid_key` and `unavailable`. A bad option is a `TypeError`.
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
