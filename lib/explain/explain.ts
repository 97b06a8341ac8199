import type { Message } from '../message/types.js'
import { toView } from '../message/view.js'
import { checkArgument, checkOptions, isObject } from '../options.js'
import type { VerifyOptions } from '../verify/options.js'
import { toVerifyPolicy } from '../verify/policy.js'
import { type Diagnosis, diagnose, type Explanation, toRefusal } from './diagnose.js'
import { type HintNames, LIBRARY_HINT_NAMES } from './names.js'
import { explainedRfc9421 } from './rfc9421.js'

export type { Diagnosis, Explanation } from './diagnose.js'

/** The verifying options, and what else is known of the other side. */
export interface ExplainOptions extends VerifyOptions {
  /** The base that the sender says it signed. Default: none. */
  theirBase?: string
}

/** {@link explain}, with the hints worded in a front end's own names for the options. */
export async function explainWith(
  message: Message,
  options: ExplainOptions,
  names: HintNames,
): Promise<Diagnosis> {
  checkArgument(isObject(options), 'options', 'an object')
  const { theirBase, ...verifying } = options
  checkOptions({ theirBase }, { theirBase: 'string' })
  const policy = toVerifyPolicy(verifying)
  try {
    return await diagnose({ ...explainedRfc9421, view: toView(message, policy), policy, names, theirBase })
  } catch (error) {
    // The message could not be taken apart at all.
    return { explanation: { ok: false, error: toRefusal(error), hints: [] } }
  }
}

/**
 * Verifies a request or a response, and on a refusal looks for the cause. It is for a developer, and
 * not for a server's path: it may check a thousand variations of the signature, and its result quotes
 * covered values.
 *
 * It does NOT check for a replay, since it claims no nonce. So `ok` is no reason to admit a request.
 *
 * @throws `TypeError` for a mistake in the options. A refusal is not thrown: it is the result's `error`.
 * @example
 * ```ts
 * import { explain } from 'httpseal/explain'
 *
 * const { error, hints } = await explain(request, { key })
 * console.log(error?.code, hints.map((hint) => hint.message))
 * ```
 */
export async function explain(message: Message, options: ExplainOptions): Promise<Explanation> {
  const { explanation } = await explainWith(message, options, LIBRARY_HINT_NAMES)
  return explanation
}
