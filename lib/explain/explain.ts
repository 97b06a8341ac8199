import type { CavageOptions } from '../formats/cavage/options.js'
import { type CavageVerifyOptions, toCavageVerifyPolicy } from '../formats/cavage/verify.js'
import { checkKind, isRequest } from '../message/kinds.js'
import type { Message } from '../message/types.js'
import { RequestView, toView } from '../message/view.js'
import { checkArgument, checkOptions, isObject } from '../options.js'
import type { VerifyOptions } from '../verify/options.js'
import { checkKeySource, toVerifyPolicy } from '../verify/policy.js'
import { explainedCavage } from './cavage.js'
import { type Diagnosis, diagnose, type Explanation, toRefusal } from './diagnose.js'
import { type HintNames, LIBRARY_HINT_NAMES } from './names.js'
import { explainedRfc9421 } from './rfc9421.js'

export type { Diagnosis, Explanation } from './diagnose.js'

/** These apply only with `format: 'cavage'`. */
type CavageOnlyOptions = Omit<CavageOptions, 'label'> & Pick<CavageVerifyOptions, 'allowUnsignedQuery'>

/** The verifying options, and what else is known of the other side. */
export interface ExplainOptions extends VerifyOptions, CavageOnlyOptions {
  /** The format to verify in. With `'cavage'`, the options are those of `httpseal/cavage`. Default `'rfc9421'`. */
  format?: 'rfc9421' | 'cavage'
  /** The base that the sender says it signed. Default: none. */
  theirBase?: string
}

/** What a call brings, whatever the format. */
interface Question {
  readonly message: Message
  readonly options: VerifyOptions & CavageOnlyOptions
  readonly names: HintNames
  readonly theirBase: string | undefined
}

function diagnoseRfc9421({ message, options, names, theirBase }: Question): Promise<Diagnosis> {
  const policy = toVerifyPolicy(options)
  return diagnose({ ...explainedRfc9421, view: toView(message, policy), policy, names, theirBase })
}

function diagnoseCavage({ message, options, names, theirBase }: Question): Promise<Diagnosis> {
  const { label } = options
  const isHeaderLabel = label === undefined || label === 'signature' || label === 'authorization'
  checkArgument(isHeaderLabel, 'label', "'signature' or 'authorization'")
  const policy = toCavageVerifyPolicy({ ...options, label })
  checkKeySource(policy.key)
  checkKind(message)
  checkArgument(isRequest(message), 'The message', 'a request in the cavage format')
  return diagnose({ ...explainedCavage, view: new RequestView(message, policy), policy, names, theirBase })
}

/** {@link explain}, with the hints worded in a front end's own names for the options. */
export async function explainWith(
  message: Message,
  options: ExplainOptions,
  names: HintNames,
): Promise<Diagnosis> {
  checkArgument(isObject(options), 'options', 'an object')
  const { format = 'rfc9421', theirBase, ...verifying } = options
  checkArgument(format === 'rfc9421' || format === 'cavage', 'format', "'rfc9421' or 'cavage'")
  checkOptions({ theirBase }, { theirBase: 'string' })
  const question = { message, options: verifying, names, theirBase }
  try {
    return await (format === 'cavage' ? diagnoseCavage(question) : diagnoseRfc9421(question))
  } catch (error) {
    // The message could not be taken apart at all.
    return { explanation: { ok: false, error: toRefusal(error), hints: [] } }
  }
}

/**
 * Verifies a request or a response, and on a refusal looks for the cause. It is for a developer, and
 * not for a server's path: it may check a thousand variations of the signature, and its result quotes
 * covered values. It claims no nonce, so `ok` is no reason to admit a request.
 *
 * @throws {TypeError} For a mistake in the options. A refusal is not thrown: it is the result's `error`.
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
