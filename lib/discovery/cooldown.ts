// A peer chooses when a document is asked for. These two waits keep it from choosing how often it is fetched.
import { messageOf, SignatureError } from '../errors.js'
import { isWithin, type Period, type Timestamp } from './period.js'
import { KeyServerStatusError } from './status-error.js'

const DEFAULT_FAILURE_SECONDS = 10
const REFETCH_SECONDS = 60

/** The wait after a failed fetch, during which that failure is the answer. */
export class FailureCooldown {
  #period: Period | undefined
  #error: unknown

  start(error: unknown, now: Timestamp, seconds = DEFAULT_FAILURE_SECONDS): void {
    this.#period = { start: now, seconds }
    this.#error = error
  }

  clear(): void {
    this.#period = undefined
    this.#error = undefined
  }

  isActive(now: Timestamp): boolean {
    return this.#period !== undefined && isWithin(this.#period, now)
  }

  /** The failure as a new error each time, since a refusal is tied to its own message. */
  toError(): SignatureError {
    const error = this.#error
    if (error instanceof KeyServerStatusError) {
      return new KeyServerStatusError(error.keyServerStatus, error.message)
    }
    const cause = error instanceof Error ? error.cause : undefined
    return new SignatureError('unavailable', messageOf(error), cause === undefined ? undefined : { cause })
  }
}

/** The wait before a document that is still fresh is fetched again for a key that it lacks or that failed. */
export class RefetchCooldown {
  #period: Period | undefined

  start(now: Timestamp): void {
    this.#period = { start: now, seconds: REFETCH_SECONDS }
  }

  isActive(now: Timestamp): boolean {
    return this.#period !== undefined && isWithin(this.#period, now)
  }
}
