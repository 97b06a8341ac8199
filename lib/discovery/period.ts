// Spans of time in a cache that callers with different clocks share.
import { currentTime } from '../options.js'

/** Unix seconds, by the caller's clock and by the system's. */
export interface Timestamp {
  readonly caller: number
  readonly system: number
}

/** A wait, such as a cooldown. */
export interface Period {
  readonly start: Timestamp
  readonly seconds: number
}

export function currentTimestamp(now?: () => number): Timestamp {
  return { caller: currentTime(now), system: currentTime() }
}

/** Either clock makes a thing old, in either direction, so no caller's clock keeps a key alive for another. */
export function secondsSince(start: Timestamp, now: Timestamp): number {
  return Math.max(Math.abs(now.caller - start.caller), Math.abs(now.system - start.system))
}

export function isLater(one: Timestamp, other: Timestamp): boolean {
  return one.system === other.system ? one.caller > other.caller : one.system > other.system
}

export function isWithin(period: Period | undefined, now: Timestamp): boolean {
  return period !== undefined && secondsSince(period.start, now) < period.seconds
}
