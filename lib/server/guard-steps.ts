// The steps of a guard, whichever way its framework holds messages.
import { SignatureError } from '../errors.js'
import type { RequestMessage, ResponseMessage } from '../message/types.js'
import { RequestView } from '../message/view.js'
import { checkArgument } from '../options.js'
import { checkChallengeCanBeMade } from '../verify/challenge.js'
import { checkFunctionResult } from '../verify/function-result.js'
import type { VerifyOptions } from '../verify/options.js'
import { verifyView } from '../verify/pipeline.js'
import { toVerifyPolicy, type VerifyPolicy } from '../verify/policy.js'
import { rfc9421 } from '../verify/rfc9421.js'
import { type ResponseSigner, type SignOption, toResponseSigner } from './sign-step.js'

/** The options that every guard has. `Rest` is what its framework passes along with the request. */
export interface StepOptions<In, Out, Rest extends unknown[], Result> {
  /**
   * Verifying options, or a function. A function refuses by throwing a `SignatureError`, and any object
   * of its own that it returns admits the request.
   */
  verify: VerifyOptions | ((request: In, ...rest: Rest) => Result | Promise<Result>)
  /**
   * Signs each response, bound to its request: signing options, or a function that returns the signed
   * response. Default: responses are not signed.
   */
  sign?: SignOption<In, Out, Rest>
}

/** What verifying came to. Any error that is not a refusal is thrown. */
export type Outcome = { readonly result: unknown } | { readonly error: SignatureError }

/** {@link StepOptions}, checked and ready for requests. */
export interface GuardSteps<In, Out, Rest extends unknown[]> {
  /** `undefined` if `verify` is a function. */
  readonly policy: VerifyPolicy | undefined
  verify(request: In, rest: Rest): Promise<unknown>
  /** `undefined` if responses are not signed. */
  readonly signer: ResponseSigner<In, Out, Rest> | undefined
}

function toVerifyStep<In extends RequestMessage, Rest extends unknown[]>(
  option: StepOptions<In, never, Rest, unknown>['verify'],
): Pick<GuardSteps<In, never, Rest>, 'policy' | 'verify'> {
  checkArgument(option, 'verify', 'verifying options or a function')
  if (typeof option === 'function') {
    return {
      policy: undefined,
      async verify(request, rest) {
        const result = await option(request, ...rest)
        checkFunctionResult(result)
        return result
      },
    }
  }
  const policy = toVerifyPolicy(option)
  checkChallengeCanBeMade(policy)
  return { policy, verify: async (request) => verifyView(new RequestView(request, policy), policy, rfc9421) }
}

export function toGuardSteps<In extends RequestMessage, Out extends ResponseMessage, Rest extends unknown[]>(
  options: StepOptions<In, Out, Rest, unknown>,
): GuardSteps<In, Out, Rest> {
  const { policy, verify } = toVerifyStep(options.verify)
  return { policy, verify, signer: toResponseSigner(options.sign, policy) }
}

export async function toOutcome(verifying: Promise<unknown>): Promise<Outcome> {
  try {
    return { result: await verifying }
  } catch (error) {
    if (error instanceof SignatureError) {
      return { error }
    }
    throw error
  }
}
