// The errors of importing a key.
import { blame, SignatureError, type SignatureErrorCode } from '../errors.js'
import { CurableSignatureError, type Wording } from '../wording.js'

/** `importKey`, `importSecret` or `nativeKey` cannot use the key that it was given. */
export class KeyImportError extends CurableSignatureError {
  constructor(code: SignatureErrorCode, wording: Wording, options?: { cause?: unknown }) {
    super(code, wording, options)
    if (code !== 'unavailable') {
      blame(this, 'key owner')
    }
  }
}

/**
 * No key was given at all, as when a variable is not set, or a table has nothing for a keyid.
 * A JWK is an object, and so never leads here.
 */
export class UnsetKeyError extends KeyImportError {
  constructor(message: string | Wording) {
    super('invalid_key', typeof message === 'string' ? () => message : message)
  }
}

/** For a `catch` around the import of a key. The code, the message and the cause are kept. */
export function failImport(error: unknown): never {
  if (!(error instanceof SignatureError) || error instanceof KeyImportError) {
    throw error
  }
  const { code, message, cause } = error
  const wording: Wording =
    error instanceof CurableSignatureError ? (names) => error.messageWith(names) : () => message
  throw new KeyImportError(code, wording, cause === undefined ? undefined : { cause })
}
