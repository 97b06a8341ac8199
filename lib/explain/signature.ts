// Why a signature does not match.
import type { Verifier } from '../keys/types.js'
import { namesAnotherKey } from '../verify/key.js'
import { isComplete, isSignedOver, ownBase, toGuess } from './guess.js'
import { firstDifference, type Hint, quote } from './hint.js'
import { type Budget, findCauses } from './search.js'
import type { Subject } from './subject.js'

const AFTER_LINE_END = /(?<=\n)/

/** For a signature that this key is shown to have made: the parameters that say otherwise. */
function listNamingHints(subject: Subject, key: Verifier, causes: readonly Hint[]): Hint[] {
  const { candidate, names } = subject
  const hints: Hint[] = []
  if (namesAnotherKey(candidate, key)) {
    hints.push({
      code: 'keyid',
      message: `This key made the signature, but the sender calls it ${quote(`${candidate.params.keyid}`)} and this side ${quote(`${key.keyid}`)}: give it the sender's ${names.keyid}.`,
    })
  }
  const usedOtherAlgorithm = causes.some(({ code }) => code === 'rsa_padding' || code === 'hash')
  const algorithmHint = usedOtherAlgorithm ? undefined : subject.findAlgorithmHint(key)
  return algorithmHint ? [...hints, algorithmHint] : hints
}

export async function listSignatureHints(subject: Subject, key: Verifier, budget: Budget): Promise<Hint[]> {
  const isRight =
    isComplete(subject.values) && (await isSignedOver(subject, toGuess(subject, key), ownBase(subject)))
  const causes = isRight ? [] : await findCauses(subject, key, budget)
  return causes ? [...causes, ...listNamingHints(subject, key, causes)] : []
}

function describeDifference(ourBase: string, theirBase: string): string {
  const ourLines = ourBase.split(AFTER_LINE_END)
  const theirLines = theirBase.split(AFTER_LINE_END)
  const line = firstDifference(ourLines, theirLines)
  const ours = ourLines[line] ?? ''
  const theirs = theirLines[line] ?? ''
  const at = firstDifference(ours, theirs)
  return `The bases first differ in line ${line + 1}, column ${at + 1}: theirs has ${quote(theirs, at)}, ours has ${quote(ours, at)}.`
}

/** The first line at which the other side's base departs from ours. */
export async function compareBases(
  subject: Subject,
  key: Verifier | undefined,
  theirBase: string,
): Promise<Hint[]> {
  const ourBase = ownBase(subject)
  const isSigned = await isSignedOver(subject, toGuess(subject, key), theirBase)
  if (ourBase !== theirBase) {
    const outcome = isSigned ? 'verifies' : 'does not verify'
    const verdict = key ? ` The signature ${outcome} over theirs.` : ''
    return [{ code: 'base_differs', message: describeDifference(ourBase, theirBase) + verdict }]
  }
  if (!key || isSigned) {
    return []
  }
  const message =
    'The two bases are the same, so the sides differ in the key or the algorithm, or the signature was changed.'
  return [{ code: 'same_base', message }]
}
