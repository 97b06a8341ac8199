import { SignatureError, type SignatureErrorCode } from '../../errors.js'
import type { SignatureKeyErrorCode } from './response-fields.js'

/** A refusal for which section 5.4 has a finer code than ours. */
export class FinerSignatureError extends SignatureError {
  readonly #finerCode: SignatureKeyErrorCode

  constructor(finerCode: SignatureKeyErrorCode, code: SignatureErrorCode, message: string) {
    super(code, message)
    this.#finerCode = finerCode
  }

  get finerCode(): SignatureKeyErrorCode {
    return this.#finerCode
  }
}

/** Throws a `SignatureError` with `code`, which `Signature-Error` reports as `finerCode`. */
export function failAs(finerCode: SignatureKeyErrorCode, code: SignatureErrorCode, message: string): never {
  throw new FinerSignatureError(finerCode, code, message)
}
