// By how much a signature's times miss this side's clock.
import type { SignatureParams } from '../rfc9421/parameters.js'
import type { VerifyPolicy } from '../verify/policy.js'
import type { Hint } from './hint.js'
import type { HintNames } from './names.js'

const UNITS = [
  { name: 'days', seconds: 24 * 60 * 60 },
  { name: 'hours', seconds: 60 * 60 },
  { name: 'minutes', seconds: 60 },
]

const MILLISECONDS_PER_SECOND = 1000

interface Clock extends Pick<VerifyPolicy, 'maxAge' | 'clockSkew'> {
  readonly now: number
}

/** In seconds, and in the largest unit of which it is at least two. */
function describeSpan(seconds: number): string {
  const unit = UNITS.find((unit) => seconds >= 2 * unit.seconds)
  const rounded = unit ? ` (about ${Math.round(seconds / unit.seconds)} ${unit.name})` : ''
  return `${seconds} seconds${rounded}`
}

/** Whether `time`, taken as milliseconds, is within a factor of two of `seconds`. */
function isInMilliseconds(time: number, seconds: number): boolean {
  const expected = seconds * MILLISECONDS_PER_SECOND
  return time > expected / 2 && time < expected * 2
}

function findCreatedHint(
  created: number,
  { now, maxAge, clockSkew }: Clock,
  names: HintNames,
): Hint | undefined {
  if (isInMilliseconds(created, now)) {
    const message = `The sender wrote created in milliseconds (${created}), and this clock reads ${now}. It must use seconds (RFC 9421 section 2.3).`
    return { code: 'milliseconds', message }
  }
  if (created > now + clockSkew) {
    const message = `created is ${describeSpan(created - now)} ahead of this clock, and ${names.clockSkew} allows ${clockSkew}. Correct the clock that is off.`
    return { code: 'clock', message }
  }
  if (now <= created + maxAge + clockSkew) {
    return undefined
  }
  if (isInMilliseconds(now, created)) {
    const message = `${names.now} gives milliseconds (${now}), and created is ${created}. It must give Unix seconds.`
    return { code: 'milliseconds', message }
  }
  const message = `created is ${describeSpan(now - created)} behind this clock, and ${names.maxAge} allows ${maxAge}. A clock is off, or the message is old: for a capture, set ${names.now} to ${created}.`
  return { code: 'clock', message }
}

export function findClockHint(
  { created, expires }: SignatureParams,
  clock: Clock,
  names: HintNames,
): Hint | undefined {
  const createdHint = created === undefined ? undefined : findCreatedHint(created, clock, names)
  if (createdHint) {
    return createdHint
  }
  if (expires === undefined || clock.now <= expires + clock.clockSkew) {
    return undefined
  }
  const message = `expires is ${describeSpan(clock.now - expires)} behind this clock. A clock is off, or the message is old: for a capture, set ${names.now} to ${created ?? expires}.`
  return { code: 'clock', message }
}
