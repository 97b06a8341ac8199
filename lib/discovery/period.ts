// Spans of time in a cache that callers with different clocks share.
import { currentTime } from '../options.js'

/** Unix seconds, by the caller's clock and by the system's. */
export interface Timestamp {
  readonly caller: number
  readonly system: number
}

/** A document's lifetime, or a cooldown. */
export interface Period {
  readonly start: Timestamp
  readonly seconds: number
}

export function currentTimestamp(now?: () => number): Timestamp {
  return { caller: currentTime(now), system: currentTime() }
}

/** Either clock ends a period, in either direction, so no caller's clock keeps a key alive for another. */
export function isWithin({ start, seconds }: Period, now: Timestamp): boolean {
  return Math.abs(now.caller - start.caller) < seconds && Math.abs(now.system - start.system) < seconds
}
