// The errors of importing a key.
import { blame, SignatureError, type SignatureErrorCode } from '../errors.js'
import { CurableSignatureError, type Wording } from '../wording.js'

/** The options of `importKey` that some of the functions which call it have too. */
type SharedImportOption = 'alg' | 'insecureAllowSmallRsa'

/** What is left of a message without its advice, which is for the caller of `importKey`. */
interface KeyDiagnosis {
  readonly problem: string
  /** The option that the advice is about, if another function may have it too. */
  readonly option?: SharedImportOption
}

/** `importKey`, `importSecret` or `nativeKey` cannot use the key that it was given. */
export class KeyImportError extends CurableSignatureError {
  readonly #diagnosis: KeyDiagnosis | undefined

  constructor(
    code: SignatureErrorCode,
    wording: Wording,
    options?: { cause?: unknown; diagnosis?: KeyDiagnosis },
  ) {
    super(code, wording, options)
    this.#diagnosis = options?.diagnosis
    if (code !== 'unavailable') {
      blame(this, 'key owner')
    }
  }

  /** The error of a function that has only these of `importKey`'s options. */
  limitedTo(options: readonly SharedImportOption[]): KeyImportError {
    const diagnosis = this.#diagnosis
    if (!diagnosis || (diagnosis.option && options.includes(diagnosis.option))) {
      return this
    }
    return new KeyImportError(this.code, () => diagnosis.problem)
  }
}

/**
 * No key was given at all, as when a variable is not set, or a table has nothing for a keyid.
 * A JWK is an object, and so never leads here.
 */
export class UnsetKeyError extends KeyImportError {
  constructor(message: string | Wording, diagnosis?: KeyDiagnosis) {
    super('invalid_key', typeof message === 'string' ? () => message : message, { diagnosis })
  }
}

/** Throws the problem, followed by the advice, which starts with its own punctuation. */
export function failWithAdvice(code: SignatureErrorCode, diagnosis: KeyDiagnosis, advice: Wording): never {
  throw new KeyImportError(code, (names) => diagnosis.problem + advice(names), { diagnosis })
}

/** For a `catch` around `importKey`, in a function that has only these of its options. */
export function failNamingOnly(error: unknown, options: readonly SharedImportOption[]): never {
  throw error instanceof KeyImportError ? error.limitedTo(options) : error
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
