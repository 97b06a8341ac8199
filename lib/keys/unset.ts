import { CurableSignatureError, type Wording } from '../wording.js'

/**
 * No key was given at all, as when a variable is not set, or a table has nothing for a keyid.
 * A JWK is an object, and so never leads here.
 */
export class UnsetKeyError extends CurableSignatureError {
  constructor(message: string | Wording) {
    super('invalid_key', typeof message === 'string' ? () => message : message)
  }
}
