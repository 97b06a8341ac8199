// The steps of a guard, whichever way its framework holds messages.
import { isFetch } from '../message/kinds.js'
import type { RequestMessage, ResponseMessage } from '../message/types.js'
import { RequestView } from '../message/view.js'
import { checkArgument } from '../options.js'
import { checkChallengeCanBeMade } from '../verify/challenge.js'
import { checkFunctionResult } from '../verify/function-result.js'
import type { VerifyOptions } from '../verify/options.js'
import { verifyView } from '../verify/pipeline.js'
import { toVerifyPolicy, type VerifyPolicy } from '../verify/policy.js'
import type { Verified } from '../verify/result.js'
import { rfc9421 } from '../verify/rfc9421.js'
import { abortClones, stopOnAbort } from './abort.js'
import { type ResponseSigner, type SignOption, toResponseSigner } from './sign-step.js'
import { findBodySignal } from './signal.js'

/** The options that every guard has. `Rest` is what its framework passes along with the request. */
export interface StepOptions<In, Out, Rest extends unknown[], Result> {
  /**
   * Verifying options, or a function. A function refuses by throwing a `SignatureError`. It admits the
   * request by returning `true` or any object of its own, even `{ allowed: false }`, so return the result
   * of a `verifyRequest`. Only a few shapes, such as `false` and `{ ok: false }`, are taken for a refusal.
   */
  verify: VerifyOptions | ((request: In, ...rest: Rest) => Result | Promise<Result>)
  /**
   * Signs each response, bound to its request: signing options, or a function that returns the signed
   * response. Default: responses are not signed.
   */
  sign?: SignOption<In, Out, Rest>
}

/** The options of every adapter, for `checkOptions`. */
export const STEP_OPTION_TYPES = {
  verify: 'custom',
  sign: 'custom',
  onError: 'function',
  allowUnsigned: 'boolean',
  reportOnly: 'boolean',
} as const

/** {@link StepOptions}, checked and ready for requests. */
export interface GuardSteps<In, Out, Rest extends unknown[]> {
  /** `undefined` if `verify` is a function. */
  readonly policy: VerifyPolicy | undefined
  verify(request: In, rest: Rest): Promise<unknown>
  /** `undefined` if responses are not signed. */
  readonly signer: ResponseSigner<In, Out, Rest> | undefined
}

async function verifyByPolicy(request: RequestMessage, policy: VerifyPolicy<Verified>): Promise<Verified> {
  const signal = findBodySignal(request)
  const context = signal ? { ...policy, signal } : policy
  return await verifyView(new RequestView(request, context), policy, rfc9421)
}

/** A verify function takes no signal, and reads clones of the request. */
async function callUntilAbort(
  verify: () => unknown,
  request: Request,
  signal: AbortSignal,
): Promise<unknown> {
  const undo = abortClones(request, signal)
  try {
    return await stopOnAbort(Promise.resolve(verify()), request, signal)
  } finally {
    undo()
  }
}

function toVerifyStep<In extends RequestMessage, Rest extends unknown[]>(
  option: StepOptions<In, never, Rest, unknown>['verify'],
): Pick<GuardSteps<In, never, Rest>, 'policy' | 'verify'> {
  checkArgument(option, 'verify', 'verifying options or a function')
  if (typeof option !== 'function') {
    const policy = toVerifyPolicy(option)
    checkChallengeCanBeMade(policy)
    return { policy, verify: (request) => verifyByPolicy(request, policy) }
  }
  return {
    policy: undefined,
    async verify(request, rest) {
      const signal = findBodySignal(request)
      const result = await (signal && isFetch(request)
        ? callUntilAbort(() => option(request, ...rest), request, signal)
        : option(request, ...rest))
      checkFunctionResult(result)
      return result
    },
  }
}

export function toGuardSteps<In extends RequestMessage, Out extends ResponseMessage, Rest extends unknown[]>(
  options: StepOptions<In, Out, Rest, unknown>,
): GuardSteps<In, Out, Rest> {
  const { policy, verify } = toVerifyStep(options.verify)
  return { policy, verify, signer: toResponseSigner(options.sign, policy) }
}
