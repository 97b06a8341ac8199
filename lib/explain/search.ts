// Tries the faults, fewest first, until the signature verifies.
import type { Verifier } from '../keys/types.js'
import { type Fault, isComplete, isSignedOver, layOut, ownBase, toGuess, valuesOf } from './guess.js'
import { firstDifference, type Hint, type HintCode, quote } from './hint.js'
import type { Subject, Values } from './subject.js'

/** The tries that are left for a message, all its signatures together. */
export interface Budget {
  tries: number
}

export const TRIES_PER_MESSAGE = 1000
/** The search for single faults and pairs leaves this many tries for a proxy's three faults. */
const TRIES_KEPT_FOR_PROXIES = 100
/** The most pairs of a query's spelling and order that are tried before any other pair. */
const MOST_QUERY_PAIRS = 150
/** A base counts as one try for each of these that it begins to fill. */
const BYTES_PER_TRY = 16 * 1024

function costOf(base: string): number {
  return Math.ceil(base.length / BYTES_PER_TRY)
}

function slotOf(fault: Fault): string {
  return fault.slot ?? fault.code
}

function withCode(faults: readonly Fault[], code: HintCode): Fault[] {
  return faults.filter((fault) => fault.code === code)
}

/** A framework that parses a query and writes it again changes both its spelling and its order. */
function listQueryPairs(faults: readonly Fault[]): Fault[][] {
  const orders = withCode(faults, 'regrouped_query')
  const pairs = withCode(faults, 'reencoded_query').flatMap((spelling) =>
    orders.map((order) => [spelling, order]),
  )
  return pairs.slice(0, MOST_QUERY_PAIRS)
}

function* singlesAndPairs(faults: readonly Fault[]): Generator<Fault[]> {
  for (const fault of faults) {
    yield [fault]
  }
  yield* listQueryPairs(faults)
  // The table's rarer faults come last, so their pairs are the ones that the budget cuts off.
  for (const [index, second] of faults.entries()) {
    for (const first of faults.slice(0, index)) {
      if (slotOf(first) !== slotOf(second)) {
        yield [first, second]
      }
    }
  }
}

/** One proxy often changes the scheme, the host and the path. */
function* proxyTriples(faults: readonly Fault[]): Generator<Fault[]> {
  for (const scheme of withCode(faults, 'scheme')) {
    for (const authority of withCode(faults, 'authority')) {
      for (const prefix of withCode(faults, 'path_prefix')) {
        yield [scheme, authority, prefix]
      }
    }
  }
}

/** Shows each side's value for the first component that a fault changed, and names the others. */
function describeSides(subject: Subject, signed: Values, changed: readonly string[]): string {
  const [first = '', ...others] = changed
  const index = subject.covered.texts.indexOf(first)
  const theirs = signed[index] ?? ''
  const ours = subject.values[index]
  const at = firstDifference(theirs, ours ?? '')
  const here = ours === undefined ? 'no such value' : quote(ours, at)
  const likewise = others.length > 0 ? `; likewise in ${others.join(', ')}` : ''
  return `in ${first} it signed ${quote(theirs, at)}, this side has ${here}${likewise}`
}

function toHints(subject: Subject, key: Verifier, faults: readonly Fault[]): Hint[] {
  const guess = toGuess(subject, key, faults)
  const signed = valuesOf(subject, guess)
  return faults.map((fault) => {
    const others = faults.filter((other) => other !== fault)
    const without = valuesOf(subject, toGuess(subject, key, others))
    const changed = subject.covered.texts.filter((_, index) => without[index] !== signed[index])
    const finding = { components: changed.join(', '), sides: describeSides(subject, signed, changed), guess }
    return { code: fault.code, message: fault.tell(finding) }
  })
}

/** The faults of the table that the budget can pay for, and that change anything for this signature. */
function selectFaults(subject: Subject, key: Verifier, table: readonly Fault[], budget: Budget): Fault[] {
  const ours = ownBase(subject)
  const affordable = Math.max(0, Math.floor(budget.tries / costOf(ours)))
  return table.slice(0, affordable).filter((fault) => {
    const guess = toGuess(subject, key, [fault])
    if (guess.key !== key || guess.signature !== subject.signature) {
      return true
    }
    return layOut(subject, guess, valuesOf(subject, guess)) !== ours
  })
}

/** The hints for the fewest faults under which the signature verifies; `undefined` if none is found. */
export async function findCauses(
  subject: Subject,
  key: Verifier,
  budget: Budget,
): Promise<Hint[] | undefined> {
  if (budget.tries <= 0) {
    return undefined
  }
  const faults = selectFaults(subject, key, await subject.listFaults(key), budget)
  const rounds = [
    { combinations: singlesAndPairs(faults), triesToKeep: TRIES_KEPT_FOR_PROXIES },
    { combinations: proxyTriples(faults), triesToKeep: 0 },
  ]
  for (const { combinations, triesToKeep } of rounds) {
    for (const chosen of combinations) {
      if (budget.tries <= triesToKeep) {
        break
      }
      const guess = toGuess(subject, key, chosen)
      const values = valuesOf(subject, guess)
      const base = layOut(subject, guess, values)
      budget.tries -= costOf(base)
      if (isComplete(values) && (await isSignedOver(subject, guess, base))) {
        return toHints(subject, key, chosen)
      }
    }
  }
  return undefined
}
