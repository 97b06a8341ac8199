import { SignatureError } from '../errors.js'
import type { Verifier } from '../keys/types.js'
import { Cache } from '../memo.js'
import type { Message } from '../message/types.js'
import { type MessageView, toView } from '../message/view.js'
import { checkArgument, checkOptions, currentTime, isObject } from '../options.js'
import { listCandidates } from '../rfc9421/signatures.js'
import { selectCandidates } from '../verify/candidates.js'
import type { Format, Prepared } from '../verify/format.js'
import { isUsableKey, resolveKey } from '../verify/key.js'
import type { VerifyOptions } from '../verify/options.js'
import { decide, examineSignatures } from '../verify/pipeline.js'
import { toVerifyPolicy, type VerifyPolicy } from '../verify/policy.js'
import type { Verified } from '../verify/result.js'
import { type Rfc9421Types, rfc9421 } from '../verify/rfc9421.js'
import { digestHints } from './digest.js'
import { ownBase, readSubject, type Subject } from './guess.js'
import { type Hint, orNothing, orNothingLater } from './hint.js'
import { type HintNames, LIBRARY_HINT_NAMES } from './names.js'
import { absenceHint, policyHints } from './policy.js'
import { TRIES } from './search.js'
import { compareBases, signatureHints } from './signature.js'

/** The verifying options, and what else is known of the other side. */
export interface ExplainOptions extends VerifyOptions {
  /** The base that the sender says it signed. */
  theirBase?: string
}

/** What {@link explain} found. */
export interface Explanation {
  /** Whether verification passes, leaving replay aside. No hint ever changes it. */
  readonly ok: boolean
  /** What verification throws. */
  readonly error?: SignatureError
  /** This side's base, where one can be made. */
  readonly base?: string
  readonly hints: readonly Hint[]
}

function asRefusal(error: unknown): SignatureError {
  if (error instanceof SignatureError) return error
  throw error
}

/** The keys of one message's signatures. The caller's resolver is asked once for each. */
type Keys = (
  prepared: Pick<Prepared, 'label' | 'params' | 'components' | 'signature'>,
) => Promise<Verifier | undefined>

async function findKey({ entry, covered, signature }: Subject, keys: Keys): Promise<Verifier | undefined> {
  const found = await orNothingLater(() => keys({ ...entry, components: covered.texts, signature }))
  return found && isUsableKey(found) ? found : undefined
}

/** The verdict, and the label of the signature that it is about. It claims no nonce. */
async function examine(
  view: MessageView,
  policy: VerifyPolicy<Verified>,
  keys: Keys,
): Promise<{ label?: string; error?: SignatureError }> {
  const format: Format<Rfc9421Types> = {
    ...rfc9421,
    async findKey(_view, prepared) {
      const key = await keys(prepared)
      return key && { key }
    },
  }
  try {
    const decision = decide(await examineSignatures({ view, policy, format }), policy)
    return 'error' in decision
      ? { label: decision.candidate.label, error: decision.error }
      : { label: decision.prepared.label }
  } catch (error) {
    return { error: asRefusal(error) }
  }
}

async function findHints(
  subjects: Subject[],
  main: Subject | undefined,
  policy: VerifyPolicy,
  keys: Keys,
): Promise<Hint[]> {
  const budget = { tries: TRIES }
  const hints: Hint[] = []
  for (const subject of new Set(main ? [main, ...subjects] : subjects)) {
    const key = await findKey(subject, keys)
    const found = [
      ...(subject === main ? await policyHints(subject, policy, currentTime(policy.now)) : []),
      ...(key ? await signatureHints(subject, key, budget) : []),
      ...(subject === main ? await digestHints(subject) : []),
    ]
    const prefix = subjects.length > 1 ? `${subject.entry.label}: ` : ''
    hints.push(...found.map(({ code, message }) => ({ code, message: prefix + message })))
  }
  return hints
}

/**
 * Verifies a request or response, and on a refusal looks for the cause. It is for a developer, not
 * for a server's path: it claims no nonce, and may check a thousand variations of the signature.
 */
export async function explain(message: Message, options: ExplainOptions): Promise<Explanation> {
  return (await explainWith(message, options, LIBRARY_HINT_NAMES)).explanation
}

/** What the command and the debugger get. */
export interface Diagnosis {
  readonly explanation: Explanation
}

/** {@link explain}, with the hints worded in a front end's own names for the options. */
export async function explainWith(
  message: Message,
  options: ExplainOptions,
  names: HintNames,
): Promise<Diagnosis> {
  return { explanation: await toExplanation(message, options, names) }
}

async function toExplanation(
  message: Message,
  options: ExplainOptions,
  names: HintNames,
): Promise<Explanation> {
  checkArgument(isObject(options), 'options', 'an object')
  const { theirBase, ...verifying } = options
  checkOptions({ theirBase }, { theirBase: 'string' })
  const policy = toVerifyPolicy(verifying)
  let view: MessageView
  try {
    view = toView(message, policy)
  } catch (error) {
    return { ok: false, error: asRefusal(error), hints: [] }
  }

  const entries = orNothing(() => selectCandidates(listCandidates(view.headers), policy)) ?? []
  const subjects = entries.flatMap((entry) => orNothing(() => readSubject(view, entry, names)) ?? [])
  const answers = new Cache<Promise<Verifier | undefined>>()
  const keys: Keys = (prepared) => answers.get(prepared.label, () => resolveKey(policy.key, prepared, view))
  const { label, error } = await examine(view, policy, keys)
  if (error?.code === 'limit_exceeded') return { ok: false, error, hints: [] }
  if (error?.code === 'missing_signature')
    return { ok: false, error, hints: orNothing(() => [absenceHint(view, policy, names)]) ?? [] }

  const main = subjects.find((subject) => subject.entry.label === label)
  const hints = error && error.code !== 'unavailable' ? await findHints(subjects, main, policy, keys) : []
  if (main && theirBase !== undefined)
    hints.push(...(await compareBases(main, await findKey(main, keys), theirBase)))
  const base = main && !main.values.includes(undefined) ? ownBase(main) : undefined
  return { ok: !error, ...(error && { error }), ...(base && { base }), hints }
}
