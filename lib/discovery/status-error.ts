import { SignatureError } from '../errors.js'

/**
 * The `unavailable` error for a key server that answered, but not with 200. It tells a document that is gone
 * (410) from a server that is failing (5xx). A server that gave no status gets a plain `SignatureError`.
 */
export class KeyServerStatusError extends SignatureError {
  /** It is not called `status`, which a framework would send as the status of its own answer. */
  override readonly keyServerStatus: number

  /** The seconds that the server asked to be left alone for, or 0. */
  readonly retryAfter: number

  constructor(keyServerStatus: number, message: string, retryAfter = 0) {
    super('unavailable', message)
    this.keyServerStatus = keyServerStatus
    this.retryAfter = retryAfter
  }
}
