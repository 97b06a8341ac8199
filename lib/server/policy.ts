// The options of every guard, checked once.
import type { RequestMessage, ResponseMessage } from '../message/types.js'
import { checkArgument, checkOptions } from '../options.js'
import type { SignOptions } from '../sign/options.js'
import type { VerifyOptions } from '../verify/options.js'
import { toVerifyPolicy } from '../verify/policy.js'
import { type Refusal, toProblemAnswer } from '../verify/refusal.js'
import { isVerifier, judgeOf, type RequestVerifier, type Ruling } from '../verify/verifier.js'
import { toCoreJudge } from '../verify/verify.js'
import type { Visit } from './admission.js'
import { type ResponseSigner, toResponseSigner } from './signing/signer.js'

/** The options that let a request through that is not verified. */
export interface Leniency<Flag extends boolean = boolean> {
  /**
   * A request with no signature reaches the handler, with `verified` undefined. A bad signature is still
   * refused, and so is half of one, or one with another label, tag or format. Default `false`.
   */
  allowUnsigned?: Flag
  /**
   * Nothing is refused. Every request reaches the handler with its whole body, and `verified` is undefined
   * unless it passed. `onError` is told of each refusal that was not made: a body over the limit as
   * `limit_exceeded`, and a verify function's own error as `unavailable`. A stream verifier's body is read first, up to
   * 10 MiB. Default `false`.
   */
  reportOnly?: Flag
}

/** A function that the application gave to a guard. */
export type Callback = (...args: never[]) => unknown

/** A guard's options, whatever types its framework gives them. */
export interface AnyGuardOptions extends Leniency {
  verify?: RequestVerifier<unknown> | VerifyOptions | Callback
  sign?: SignOptions | readonly SignOptions[] | Callback
  onError?: Callback
  onResult?: Callback
  takeBody?: boolean
  stripUncovered?: boolean
}

/** A guard's options, ready for requests. `Visited` is how its adapter presents one. */
export interface GuardPolicy<In extends RequestMessage, Out, Visited extends Visit<In>> {
  rule(visit: Visited): Promise<Ruling>
  readonly onError: ((refusal: Refusal, visit: Visited) => Promise<unknown>) | undefined
  readonly onResult: Callback | undefined
  /** `undefined` if responses are not signed. */
  readonly signer: ResponseSigner<In, Out> | undefined
  readonly allowUnsigned: boolean
  readonly reportOnly: boolean
  readonly takeBody: boolean
  readonly stripUncovered: boolean
}

/** The hooks by which `compat/` brings the application's own functions onto the one path. */
export interface FunctionForms<In extends RequestMessage, Out, Visited extends Visit<In>> {
  fromVerify(verify: Callback, options: AnyGuardOptions): (visit: Visited) => Promise<Ruling>
  fromSign(sign: Callback): ResponseSigner<In, Out>
  fromOnError(
    onError: Callback,
    options: AnyGuardOptions,
  ): (refusal: Refusal, visit: Visited) => Promise<unknown>
}

const OPTION_TYPES = {
  verify: 'custom',
  sign: 'custom',
  onError: 'function',
  onResult: 'function',
  allowUnsigned: 'boolean',
  reportOnly: 'boolean',
  takeBody: 'boolean',
  stripUncovered: 'boolean',
} as const

/** Plain options become a verifier under the rules of `verifyRequest`, and not the stricter ones of `createVerifier`. */
function toRule(verify: RequestVerifier<unknown> | VerifyOptions): (visit: Visit) => Promise<Ruling> {
  const judge = isVerifier(verify) ? judgeOf(verify) : toCoreJudge(toVerifyPolicy(verify), toProblemAnswer)
  return judge.rule
}

export function toGuardPolicy<
  In extends RequestMessage,
  Out extends ResponseMessage,
  Visited extends Visit<In>,
>(options: AnyGuardOptions, forms: FunctionForms<In, Out, Visited>): GuardPolicy<In, Out, Visited> {
  checkOptions(options, OPTION_TYPES)
  const { verify, sign, onError, onResult } = options
  const { allowUnsigned = false, reportOnly = false, takeBody = false, stripUncovered = false } = options
  checkArgument(verify, 'verify', 'a verifier, verifying options or a function')
  checkArgument(!(takeBody && reportOnly), 'takeBody', 'left out with reportOnly, which hands every body on')
  let signer: ResponseSigner<In, Out> | undefined
  if (sign !== undefined) {
    signer = typeof sign === 'function' ? forms.fromSign(sign) : toResponseSigner(sign)
  }
  return {
    rule: typeof verify === 'function' ? forms.fromVerify(verify, options) : toRule(verify),
    onError: onError && forms.fromOnError(onError, options),
    onResult,
    signer,
    allowUnsigned,
    reportOnly,
    takeBody,
    stripUncovered,
  }
}
