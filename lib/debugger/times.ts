// A signature's times, in words.
import type { SignatureParams } from '../rfc9421/parameters.js'

export interface Moment {
  readonly name: string
  readonly date: string
  /** How far it is from the clock. */
  readonly distance: string
}

const UNITS = [
  { unit: 'year', seconds: 365.25 * 24 * 60 * 60 },
  { unit: 'day', seconds: 24 * 60 * 60 },
  { unit: 'hour', seconds: 60 * 60 },
  { unit: 'minute', seconds: 60 },
]
const SECOND = { unit: 'second', seconds: 1 }

const DATE_FORMAT: Intl.DateTimeFormatOptions = { dateStyle: 'medium', timeStyle: 'long', timeZone: 'UTC' }

export function describeDate(seconds: number): string {
  const date = new Date(seconds * 1000)
  return Number.isNaN(date.getTime())
    ? `${seconds}, which is no date`
    : date.toLocaleString('en-GB', DATE_FORMAT)
}

/** In the largest unit of which it is at least two. */
function describeDistance(time: number, clock: number): string {
  const span = Math.abs(time - clock)
  if (span === 0) {
    return 'the same second as the clock'
  }
  const { unit, seconds } = UNITS.find((larger) => span >= 2 * larger.seconds) ?? SECOND
  const words = Math.round(span / seconds).toLocaleString('en-GB', {
    style: 'unit',
    unit,
    unitDisplay: 'long',
  })
  return `${words} ${time < clock ? 'before' : 'after'} the clock`
}

export function listMoments({ created, expires }: SignatureParams, clock: number): Moment[] {
  return Object.entries({ Created: created, Expires: expires }).map(([name, time]) =>
    time === undefined
      ? { name, date: 'Not stated', distance: '' }
      : { name, date: describeDate(time), distance: describeDistance(time, clock) },
  )
}
