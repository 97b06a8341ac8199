/** Why a message or key was refused. `docs/errors.md` gives each cause and cure. */
export type SignatureErrorCode =
  | 'missing_signature'
  | 'malformed_signature'
  | 'invalid_component'
  | 'missing_component'
  | 'insufficient_coverage'
  | 'missing_parameter'
  | 'expired'
  | 'not_yet_valid'
  | 'unknown_key'
  | 'invalid_key'
  | 'algorithm_mismatch'
  | 'unsupported_algorithm'
  | 'unsupported_scheme'
  | 'bad_signature'
  | 'digest_mismatch'
  | 'body_unavailable'
  | 'rejected'
  | 'replayed'
  | 'limit_exceeded'
  | 'unavailable'

/**
 * Whose fault an error is. A key that cannot be imported is the fault of `'key owner'`: a peer if the key was
 * looked up for a signature, and otherwise this server.
 */
export type Blame = 'sender' | 'server' | 'key owner'

/** The member that holds an error's {@link Blame}. The symbol is registered, so every copy of the package shares it. */
const FAULT = /* @__PURE__ */ Symbol.for('httpseal.fault')

const CODES_OF_SERVER: readonly SignatureErrorCode[] = ['unavailable', 'body_unavailable']

/**
 * What httpseal throws for a bad message or key. Branch on its `code`. Its text never holds key material or
 * a covered field's value. A mistake in the options is a `TypeError` instead.
 *
 * @example
 * ```ts
 * import { SignatureError, verifyRequest } from 'httpseal'
 *
 * try {
 *   await verifyRequest(request, { key })
 * } catch (error) {
 *   if (!(error instanceof SignatureError)) {
 *     throw error
 *   }
 *   console.warn(error.code, error.message)
 * }
 * ```
 */
export class SignatureError extends Error {
  override name = 'SignatureError'
  /** The stable reason to branch on. */
  declare readonly code: SignatureErrorCode
  /** With `limit_exceeded`: which member of `limits` was passed. */
  declare readonly limit?: 'fieldBytes' | 'signatures' | 'components' | 'bodyBytes'
  /** The status of a key server that answered, but not with 200. A 410 says that the key is gone for good. */
  declare readonly keyServerStatus?: number
  /** The label of the signature that was refused. It is absent if the refusal is not about one signature. */
  declare readonly label?: string
  /** The `keyid` that this signature states, if any. It is the peer's own text, and proves nothing. */
  declare readonly keyid?: string

  constructor(code: SignatureErrorCode, message: string, options?: { cause?: unknown }) {
    super(message, options)
    this.code = code
    blame(this, CODES_OF_SERVER.includes(code) ? 'server' : 'sender')
  }

  /** Makes `instanceof SignatureError` true for the errors of another copy of the package too. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    // biome-ignore lint/complexity/noThisInStatic: it may be a subclass, which keeps the ordinary test.
    const tested: unknown = this
    if (tested !== SignatureError) {
      return Function.prototype[Symbol.hasInstance].call(tested, value)
    }
    return typeof value === 'object' && value !== null && FAULT in value
  }
}

/** Says whose fault an error is, where its code alone would say otherwise. Call it where the error is thrown. */
export function blame(error: SignatureError, fault: Blame): SignatureError {
  return Object.defineProperty(error, FAULT, { value: fault, configurable: true })
}

export function faultOf(error: SignatureError): Blame {
  return Reflect.get(error, FAULT)
}

export function fail(code: SignatureErrorCode, message: string, cause?: unknown): never {
  throw new SignatureError(code, message, cause === undefined ? undefined : { cause })
}

/** For a `catch` around other people's code: a refusal keeps its own code, and anything else gets this one. */
export function failFrom(cause: unknown, code: SignatureErrorCode, message: string): never {
  if (cause instanceof SignatureError) {
    throw cause
  }
  fail(code, message, cause)
}

/** The text of whatever was thrown. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error)
}
