import { SignatureError } from '../errors.js'
import type { Verifier } from '../keys/types.js'
import type { Message } from '../message/types.js'
import { MessageView } from '../message/view.js'
import { checkArgument, checkOptions, currentTime, isObject } from '../options.js'
import { type Entry, readEntries } from '../rfc9421/signature-fields.js'
import type { KeyResolver, Verified, VerifyOptions } from '../verify/options.js'
import { verifyView } from '../verify/pipeline.js'
import { toVerifyPolicy, type VerifyPolicy } from '../verify/policy.js'
import { rfc9421 } from '../verify/rfc9421.js'
import { select } from '../verify/steps.js'
import { digestHints } from './digest.js'
import { ownBase, readSubject, type Subject } from './guess.js'
import { type Hint, orNothing, orNothingLater } from './hint.js'
import { absenceHint, policyHints } from './policy.js'
import { TRIES } from './search.js'
import { compareBases, signatureHints } from './signature.js'

export type { Hint, HintCode } from './hint.js'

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

/** The caller's resolver is asked once for each signature. */
function askOnce(resolver: KeyResolver): KeyResolver {
  const answers = new Map<string, Promise<Verifier | undefined | null>>()
  return (signature, message) => {
    if (!answers.has(signature.label))
      answers.set(signature.label, (async () => resolver(signature, message))())
    return answers.get(signature.label)
  }
}

async function findKey(
  { view, entry, covered, signature }: Subject,
  { key }: VerifyPolicy,
): Promise<Verifier | undefined> {
  const { label, params } = entry
  const stated = {
    label,
    params,
    keyid: params.keyid,
    components: covered.texts,
    signature: signature.slice(),
  }
  const found = typeof key === 'function' ? await orNothingLater(() => key(stated, view.message)) : key
  return typeof found?.verify === 'function' && typeof found.alg === 'string' ? found : undefined
}

/** Of several signatures, the one that the outcome is about. */
async function findMain(
  view: MessageView,
  policy: VerifyPolicy,
  entries: Entry[],
  outcome: Verified | SignatureError,
): Promise<Entry | undefined> {
  if (!(outcome instanceof SignatureError)) return entries.find(({ label }) => label === outcome.label)
  if (entries.length < 2) return entries[0]
  for (const entry of entries) {
    const alone = { ...policy, label: entry.label, validate: undefined, onBase: undefined }
    const result = await verifyView(view, alone, rfc9421).catch(asRefusal)
    if (!(result instanceof SignatureError) || result.message === outcome.message) return entry
  }
  return entries[0]
}

async function findHints(
  subjects: Subject[],
  main: Subject | undefined,
  policy: VerifyPolicy,
): Promise<Hint[]> {
  const budget = { tries: TRIES }
  const hints: Hint[] = []
  for (const subject of new Set(main ? [main, ...subjects] : subjects)) {
    const key = await findKey(subject, policy)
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
  checkArgument(isObject(options), 'options', 'an object')
  const { theirBase, ...verifying } = options
  checkOptions({ theirBase }, { theirBase: 'string' })
  const given = toVerifyPolicy(verifying)
  const key = typeof given.key === 'function' ? askOnce(given.key) : given.key
  const policy: VerifyPolicy = { ...given, key, nonces: given.nonces && { claim: () => true } }
  let view: MessageView
  try {
    view = new MessageView(message, policy)
  } catch (error) {
    return { ok: false, error: asRefusal(error), hints: [] }
  }

  const entries = orNothing(() => select(readEntries(view), policy)) ?? []
  const subjects = entries.flatMap((entry) => orNothing(() => readSubject(view, entry)) ?? [])
  const outcome = await verifyView(view, policy, rfc9421).catch(asRefusal)
  const error = outcome instanceof SignatureError ? outcome : undefined
  if (error?.code === 'limit_exceeded') return { ok: false, error, hints: [] }
  if (error?.code === 'missing_signature')
    return { ok: false, error, hints: orNothing(() => [absenceHint(view, policy)]) ?? [] }

  const entry = await findMain(view, policy, entries, outcome)
  const main = subjects.find((subject) => subject.entry === entry)
  const hints = error && error.code !== 'unavailable' ? await findHints(subjects, main, policy) : []
  if (main && theirBase !== undefined)
    hints.push(...(await compareBases(main, await findKey(main, policy), theirBase)))
  const base = main && !main.values.includes(undefined) ? ownBase(main) : undefined
  return { ok: !error, ...(error && { error }), ...(base && { base }), hints }
}
