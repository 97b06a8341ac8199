// Why a signature does not match.
import { canonicalName, isJwsName } from '../algorithms/names.js'
import type { Verifier } from '../keys/types.js'
import { namesAnotherKey } from '../verify/key.js'
import { ownBase, type Subject, toGuess, verifies } from './guess.js'
import { firstDifference, type Hint, quote } from './hint.js'
import { keyFaults } from './key-faults.js'
import { layoutFaults, orderFaults } from './layout-faults.js'
import { type Budget, search } from './search.js'
import { targetFaults, usualPrefixes } from './target-faults.js'
import { emptyFaults, valueFaults } from './value-faults.js'

/** The table, likelier faults first. */
const allFaults = async (subject: Subject, key: Verifier) => [
  ...targetFaults(subject.request),
  ...(await valueFaults(subject)),
  ...layoutFaults(subject),
  ...(await keyFaults(key, subject.signature, subject.names)),
  ...emptyFaults(subject),
  ...usualPrefixes(subject.request),
  ...orderFaults(subject),
]

/** For a signature that this key is shown to have made: the parameters that say otherwise. */
function namingHints({ entry, names }: Subject, key: Verifier, causes: readonly Hint[]): Hint[] {
  const { keyid, alg } = entry.params
  const own = canonicalName(key.alg)
  const hints: Hint[] = []
  if (namesAnotherKey(entry, key)) {
    const message = `This key made the signature, but the sender calls it ${quote(`${keyid}`)} and this side ${quote(`${key.keyid}`)}: give it the sender's ${names.keyid}.`
    hints.push({ code: 'keyid', message })
  }
  if (
    alg !== undefined &&
    (alg !== own || isJwsName(own)) &&
    !causes.some(({ code }) => code === 'rsa_padding' || code === 'hash')
  ) {
    const message = `The sender signed with ${own}, but wrote alg as ${quote(alg)}. It must write a registered name that fits, or leave alg out (RFC 9421 section 3.3.7).`
    hints.push({ code: 'alg_parameter', message })
  }
  return hints
}

export async function signatureHints(subject: Subject, key: Verifier, budget: Budget): Promise<Hint[]> {
  const isRight =
    !subject.values.includes(undefined) && (await verifies(toGuess(subject, key), ownBase(subject)))
  const causes = isRight
    ? []
    : budget.tries > 0 && (await search(subject, key, await allFaults(subject, key), budget))
  return causes ? [...causes, ...namingHints(subject, key, causes)] : []
}

/** The first line at which the other side's base departs from ours. */
export async function compareBases(
  subject: Subject,
  key: Verifier | undefined,
  theirBase: string,
): Promise<Hint[]> {
  const base = ownBase(subject)
  const signed = await verifies(toGuess(subject, key), theirBase)
  if (base === theirBase) {
    const message =
      'The two bases are the same, so the sides differ in the key or the algorithm, or the signature was changed.'
    return key && !signed ? [{ code: 'same_base', message }] : []
  }
  const [theirs, ours] = [theirBase, base].map((text) => text.split(/(?<=\n)/)) as [string[], string[]]
  const line = firstDifference(ours, theirs)
  const [their = '', our = ''] = [theirs[line], ours[line]]
  const at = firstDifference(our, their)
  const verdict = key ? ` The signature ${signed ? 'verifies' : 'does not verify'} over theirs.` : ''
  const message = `The bases first differ in line ${line + 1}, column ${at + 1}: theirs has ${quote(their, at)}, ours has ${quote(our, at)}.${verdict}`
  return [{ code: 'base_differs', message }]
}
