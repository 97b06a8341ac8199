// Some errors name the option that would cure them. The command has flags in place of options, so
// such an error is worded by a function, which each front end calls with its own names.
import { SignatureError, type SignatureErrorCode } from './errors.js'

const LIBRARY_NAMES = {
  alg: 'alg',
  bodyBytes: 'limits.bodyBytes',
  fieldTypes: 'fieldTypes',
  importSecret: 'importSecret',
  insecureAllowSmallRsa: 'insecureAllowSmallRsa',
  /** The start of an instruction, which the names of the formats complete. */
  rawFormat: 'give importKey the format',
  request: 'the request option',
}

/** What a front end calls each option or function that an error can name. */
export type OptionNames = Readonly<typeof LIBRARY_NAMES>

export type Wording = (names: OptionNames) => string

/** A `SignatureError` whose message names an option. */
export class CurableSignatureError extends SignatureError {
  readonly #wording: Wording

  constructor(code: SignatureErrorCode, wording: Wording, options?: { cause?: unknown }) {
    super(code, wording(LIBRARY_NAMES), options)
    this.#wording = wording
  }

  messageWith(names: OptionNames): string {
    return this.#wording(names)
  }
}

export function failWithCure(code: SignatureErrorCode, wording: Wording): never {
  throw new CurableSignatureError(code, wording)
}
