// Runs a message through the verifying pipeline, short of its nonces, and gathers the hints for a refusal.
import { SignatureError } from '../errors.js'
import type { Verifier } from '../keys/types.js'
import { Cache } from '../memo.js'
import { selectCandidates } from '../verify/candidates.js'
import type { Format, FormatTypes, PolicyOf, Prepared } from '../verify/format.js'
import { decide, examineSignatures } from '../verify/pipeline.js'
import type { VerifyPolicy } from '../verify/policy.js'
import { isUsableKey, resolveKey } from '../verify/signature.js'
import { listDigestHints } from './digest.js'
import { type BaseLine, isComplete, listLines, ownBase } from './guess.js'
import { type Hint, orNothing, orNothingLater } from './hint.js'
import type { HintNames } from './names.js'
import { listPolicyHints, toSelectionHint } from './policy.js'
import { TRIES_PER_MESSAGE } from './search.js'
import { listSignatureHints } from './signature.js'
import type { Subject } from './subject.js'
import { listTheirBaseHints, type TheirBase, tidyTheirBase } from './their-base.js'

/** What `explain` found. */
export interface Explanation {
  /** Whether verification passes, leaving replay aside. No hint ever changes it. */
  readonly ok: boolean
  /** What verification throws. */
  readonly error?: SignatureError
  /** This side's base, where one can be made. */
  readonly base?: string
  readonly hints: readonly Hint[]
}

/** What the command and the debugger get. */
export interface Diagnosis {
  readonly explanation: Explanation
  /** The signature that the verdict is about. `undefined` if there is none, or if it is malformed. */
  readonly main?: MainSignature
  /** It is there if it was given, and there is a main signature to compare it with. */
  readonly theirBase?: TheirBase
}

export interface MainSignature extends Pick<Prepared, 'label' | 'params'> {
  /** This side's base, line by line. It is given even if a component has no value. */
  readonly baseLines: readonly BaseLine[]
}

/** A wire format, and what the search needs to know of it. */
export interface ExplainedFormat<Types extends FormatTypes> {
  readonly format: Format<Types>
  /** Throws if the signature is malformed. */
  toSubject(
    view: Types['view'],
    candidate: Types['candidate'],
    policy: Types['policy'],
    names: HintNames,
  ): Subject
  /** For a message without any signature in this format. */
  toAbsenceHint(view: Types['view'], names: HintNames): Hint
}

/** One call of `explain`. */
export interface Inquiry<Types extends FormatTypes> extends ExplainedFormat<Types> {
  readonly view: Types['view']
  readonly policy: PolicyOf<Types>
  readonly names: HintNames
  readonly theirBase: string | undefined
}

/** The verdict, and the label of the signature that it is about. */
interface Examination {
  readonly label?: string
  readonly error?: SignatureError
}

/** Each signature's key by its label, so that the caller's resolver is asked only once. */
type KeyCache = Cache<Promise<FormatTypes['lookup'] | undefined>>

/** Anything else that was thrown is a mistake in the program, and goes on. */
export function toRefusal(error: unknown): SignatureError {
  if (error instanceof SignatureError) {
    return error
  }
  throw error
}

async function findKey(
  subject: Subject,
  policy: VerifyPolicy,
  keys: KeyCache,
): Promise<Verifier | undefined> {
  const { view, candidate, covered, signature } = subject
  const { label, params } = candidate
  const lookup = await orNothingLater(() =>
    keys.get(label, () =>
      resolveKey(policy.key, { label, params, components: covered.texts, signature }, view),
    ),
  )
  return lookup && isUsableKey(lookup.key) ? lookup.key : undefined
}

/** It claims no nonce. */
async function examine<Types extends FormatTypes>(
  inquiry: Inquiry<Types>,
  keys: KeyCache,
): Promise<Examination> {
  const { view, policy } = inquiry
  const format: Format<Types> = {
    ...inquiry.format,
    findKey: (_view, prepared) =>
      keys.get(prepared.label, async () => inquiry.format.findKey(view, prepared, policy)),
  }
  try {
    const decision = decide(await examineSignatures({ view, policy, format }), policy)
    if ('error' in decision) {
      return { label: decision.candidate.label, error: decision.error }
    }
    return { label: decision.prepared.label }
  } catch (error) {
    return { error: toRefusal(error) }
  }
}

/** The well-formed signatures that the policy considers. */
function listSubjects<Types extends FormatTypes>(inquiry: Inquiry<Types>): Subject[] {
  const { view, policy, format, names } = inquiry
  const candidates = orNothing(() => selectCandidates(format.findCandidates(view, policy), policy)) ?? []
  return candidates.flatMap(
    (candidate) => orNothing(() => inquiry.toSubject(view, candidate, policy, names)) ?? [],
  )
}

function listAbsenceHints<Types extends FormatTypes>(inquiry: Inquiry<Types>): Hint[] {
  const { view, policy, format, names } = inquiry
  const candidates = orNothing(() => format.findCandidates(view, policy)) ?? []
  if (candidates.length > 0) {
    return [toSelectionHint(candidates, policy, names)]
  }
  return orNothing(() => [inquiry.toAbsenceHint(view, names)]) ?? []
}

/** The main signature is searched first. The others are searched too, but only for why they do not match. */
async function listHints(
  subjects: readonly Subject[],
  main: Subject | undefined,
  policy: VerifyPolicy,
  keys: KeyCache,
): Promise<Hint[]> {
  const budget = { tries: TRIES_PER_MESSAGE }
  const others = subjects.filter((subject) => subject !== main)
  const hints: Hint[] = []
  for (const subject of main ? [main, ...others] : others) {
    const key = await findKey(subject, policy, keys)
    const policyHints = subject === main ? await listPolicyHints(subject, policy) : []
    const signatureHints = key ? await listSignatureHints(subject, key, budget) : []
    const digestHints = subject === main ? await listDigestHints(subject) : []
    const prefix = subjects.length > 1 ? `${subject.candidate.label}: ` : ''
    for (const { code, message } of [...policyHints, ...signatureHints, ...digestHints]) {
      hints.push({ code, message: prefix + message })
    }
  }
  return hints
}

function toMainSignature(subject: Subject): MainSignature {
  const { label, params } = subject.candidate
  return { label, params, baseLines: listLines(subject, subject.values, subject.signatureParams) }
}

export async function diagnose<Types extends FormatTypes>(inquiry: Inquiry<Types>): Promise<Diagnosis> {
  const { policy } = inquiry
  const subjects = listSubjects(inquiry)
  const keys: KeyCache = new Cache()
  const { label, error } = await examine(inquiry, keys)
  if (error?.code === 'limit_exceeded') {
    return { explanation: { ok: false, error, hints: [] } }
  }
  if (error?.code === 'missing_signature') {
    return { explanation: { ok: false, error, hints: listAbsenceHints(inquiry) } }
  }

  const main = subjects.find(({ candidate }) => candidate.label === label)
  const isWorthSearching = error !== undefined && error.code !== 'unavailable'
  const hints = isWorthSearching ? await listHints(subjects, main, policy, keys) : []
  const verdict = error ? { ok: false, error } : { ok: true }
  if (!main) {
    return { explanation: { ...verdict, hints } }
  }
  let theirBase: TheirBase | undefined
  if (inquiry.theirBase !== undefined) {
    theirBase = await tidyTheirBase(main, await findKey(main, policy, keys), inquiry.theirBase)
    hints.push(...listTheirBaseHints(main, theirBase))
  }
  const explanation = isComplete(main.values)
    ? { ...verdict, base: ownBase(main), hints }
    : { ...verdict, hints }
  return { explanation, main: toMainSignature(main), theirBase }
}
