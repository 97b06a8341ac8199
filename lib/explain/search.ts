// Tries the faults, fewest first, until the signature verifies.
import type { Verifier } from '../keys/types.js'
import {
  type Fault,
  type Guess,
  layOut,
  ownBase,
  type Subject,
  toGuess,
  valuesOf,
  verifies,
} from './guess.js'
import { firstDifference, type Hint, quote } from './hint.js'

/** The tries that are left for a message, all its signatures together. */
export interface Budget {
  tries: number
}

export const TRIES = 1000
/** A base counts as one more try for each of these that it fills. */
const BYTES_PER_TRY = 16384
// One proxy often changes all three.
const AT_A_PROXY = ['scheme', 'authority', 'path_prefix']

function* combinations(faults: readonly Fault[]): Generator<Fault[]> {
  for (const fault of faults) yield [fault]
  // The table's rarer faults come last, so their pairs are the ones that the budget cuts off.
  for (const [index, second] of faults.entries()) {
    for (const first of faults.slice(0, index)) {
      if ((first.slot ?? first.code) !== (second.slot ?? second.code)) yield [first, second]
    }
  }
}

function* proxies(faults: readonly Fault[]): Generator<Fault[]> {
  const [schemes, hosts, paths] = AT_A_PROXY.map((code) => faults.filter((fault) => fault.code === code)) as [
    Fault[],
    Fault[],
    Fault[],
  ]
  for (const scheme of schemes) for (const host of hosts) for (const path of paths) yield [scheme, host, path]
}

function describe(subject: Subject, key: Verifier, faults: readonly Fault[]): Hint[] {
  const guess = toGuess(subject, key, faults)
  const signed = valuesOf(subject, guess)
  return faults.map((fault) => {
    const others = faults.filter((other) => other !== fault)
    const without = valuesOf(subject, toGuess(subject, key, others))
    const changed = subject.covered.texts.filter((_, index) => without[index] !== signed[index])
    const index = firstDifference(signed as string[], without as string[])
    const [theirs = '', ours] = [signed[index], subject.values[index]]
    const at = firstDifference(theirs, ours ?? '')
    const here = ours === undefined ? 'no such value' : quote(ours, at)
    const more = changed.length > 1 ? `; likewise in ${changed.slice(1).join(', ')}` : ''
    const sides = `in ${changed[0]} it signed ${quote(theirs, at)}, this side has ${here}${more}`
    return {
      code: fault.code,
      message: fault.tell({ names: subject.names, components: changed.join(', '), sides, guess }),
    }
  })
}

/** The hints for the fewest faults under which the signature verifies; `undefined` if none is found. */
export async function search(
  subject: Subject,
  key: Verifier,
  table: readonly Fault[],
  budget: Budget,
): Promise<Hint[] | undefined> {
  const ours = ownBase(subject)
  const differs = (guess: Guess): boolean =>
    guess.key !== key ||
    guess.signature !== subject.signature ||
    layOut(subject, guess, valuesOf(subject, guess)) !== ours
  const affordable = Math.floor(budget.tries / Math.ceil(ours.length / BYTES_PER_TRY))
  const faults = table
    .slice(0, Math.max(0, affordable))
    .filter((fault) => differs(toGuess(subject, key, [fault])))

  async function attempt(sets: Iterable<Fault[]>, reserve: number): Promise<Hint[] | undefined> {
    for (const chosen of sets) {
      if (budget.tries <= reserve) break
      const guess = toGuess(subject, key, chosen)
      const values = valuesOf(subject, guess)
      const base = layOut(subject, guess, values)
      budget.tries -= Math.ceil(base.length / BYTES_PER_TRY)
      if (!values.includes(undefined) && (await verifies(guess, base))) return describe(subject, key, chosen)
    }
    return undefined
  }
  return (await attempt(combinations(faults), TRIES / 10)) ?? attempt(proxies(faults), 0)
}
