// Why a signature does not match.
import type { Verifier } from '../keys/types.js'
import { namesAnotherKey } from '../verify/failure.js'
import { isComplete, isSignedOver, ownBase, toGuess } from './guess.js'
import { type Hint, quote } from './hint.js'
import { type Budget, findCauses } from './search.js'
import type { Subject } from './subject.js'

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
