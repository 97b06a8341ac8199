// The types of the guards' options, and of what a handler gets.
import type { SignOptions } from '../sign/options.js'
import type { FoundKey, TakenBody, Verified, VerifyOptions, WithAccount } from '../verify/options.js'
import type { Outcome, RequestVerifier } from '../verify/verifier.js'

/** Keeps TypeScript from inferring a type from this place, where a handler could claim one that nothing gives it. */
export type NotInferred<Type> = [Type][Type extends unknown ? 0 : never]

/** What `onResult` gets: the outcome as `check` gives it, and the time that verifying took. */
export type TimedOutcome<Result> = Outcome<Result> & { readonly milliseconds: number }

/** The options that every guard has. `Rest` is what its framework passes along with the request. */
export interface SharedGuardOptions<In, Out, Rest extends unknown[], Result, Found extends FoundKey> {
  /**
   * A verifier, or a function that returns the one to use. Two older forms work too: verifying options, and a
   * function that verifies by itself. To refuse a request, that one must throw: most objects let it in.
   */
  verify:
    | RequestVerifier<Result>
    | (Verified extends Result ? VerifyOptions<Found> : never)
    | ((request: In, ...rest: Rest) => Result | Promise<Result>)
  /**
   * Signs each response, bound to its request: signing options, a list of them for several signatures, or a
   * function that returns the signed response. Default: responses are not signed.
   */
  sign?:
    | SignOptions
    | readonly SignOptions[]
    | ((response: Out, request: In, ...rest: Rest) => Out | Promise<Out>)
  /** Hands on only the covered headers. A body that is not covered throws when read. Default `false`. */
  stripUncovered?: boolean
}

/** The option of the guards that can keep a body from the framework. */
export interface TakeBodyOption<Take extends boolean> {
  /**
   * Reads the body once, and puts it into the result as `body`, `text()` and `json()`. The request's own body is
   * then used up. Default `false`.
   */
  takeBody?: Take
}

type Falsy = undefined | null | false | 0 | ''

/** A verify function's result gives way to its `verified` member, unless that is falsy. */
type OrVerifiedMember<Result> = 'verified' extends keyof Result
  ?
      | Exclude<Awaited<Result['verified']>, Falsy>
      | (undefined extends Awaited<Result['verified']>
          ? Result
          : null extends Awaited<Result['verified']>
            ? Result
            : never)
  : Result

/** What a pass comes to, when `verify` gives a `Result`. */
type ResultOfPass<Result> =
  Result extends RequestVerifier<infer Inner>
    ? Inner
    : Result extends false | null
      ? never
      : OrVerifiedMember<Result>

/** What the handler of a Fetch guard gets for a request that has passed. */
export type HandlersResult<Result, Take, Found> = NotInferred<
  ResultOfPass<Result> & WithAccount<Found> & ([Take] extends [true] ? TakenBody : unknown)
>
