// By how much a signature's times miss this side's clock.
import type { VerifyPolicy } from '../verify/policy.js'
import type { Hint } from './hint.js'
import type { Subject } from './subject.js'

const UNITS = [
  { name: 'days', seconds: 24 * 60 * 60 },
  { name: 'hours', seconds: 60 * 60 },
  { name: 'minutes', seconds: 60 },
]

const MILLISECONDS_PER_SECOND = 1000

interface ClockRules extends Pick<VerifyPolicy, 'maxAge' | 'clockSkew'> {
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
  subject: Subject,
  created: number,
  { now, maxAge, clockSkew }: ClockRules,
): Hint | undefined {
  const { names, citations, createdName } = subject
  if (isInMilliseconds(created, now)) {
    const message = `The sender wrote created in milliseconds (${created}), and this clock reads ${now}. It must use seconds (${citations.created}).`
    return { code: 'milliseconds', message }
  }
  if (created > now + clockSkew) {
    const message = `${createdName} is ${describeSpan(created - now)} ahead of this clock, and ${names.clockSkew} allows ${clockSkew}. Correct the clock that is off.`
    return { code: 'clock', message }
  }
  if (now <= created + maxAge + clockSkew) {
    return undefined
  }
  if (isInMilliseconds(now, created)) {
    const message = `${names.now} gives milliseconds (${now}), and ${createdName} is ${created}. It must give Unix seconds.`
    return { code: 'milliseconds', message }
  }
  const message = `${createdName} is ${describeSpan(now - created)} behind this clock, and ${names.maxAge} allows ${maxAge}. A clock is off, or the message is old: for a capture, set ${names.now} to ${created}.`
  return { code: 'clock', message }
}

export function findClockHint(subject: Subject, clock: ClockRules): Hint | undefined {
  const { created, expires } = subject.candidate.params
  const createdHint = created === undefined ? undefined : findCreatedHint(subject, created, clock)
  if (createdHint) {
    return createdHint
  }
  if (expires === undefined || clock.now <= expires + clock.clockSkew) {
    return undefined
  }
  const message = `expires is ${describeSpan(clock.now - expires)} behind this clock. A clock is off, or the message is old: for a capture, set ${subject.names.now} to ${created ?? expires}.`
  return { code: 'clock', message }
}
