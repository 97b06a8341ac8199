import { CurableSignatureError, type Wording } from '../wording.js'

/**
 * No key was given at all, as when a variable is not set. That is the fault of this side and never
 * of a peer, so a guard answers it with a 5xx. A JWK is an object, and so never leads here.
 */
export class UnsetKeyError extends CurableSignatureError {
  constructor(message: string | Wording) {
    super('invalid_key', typeof message === 'string' ? () => message : message)
  }
}
