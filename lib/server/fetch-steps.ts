// The steps of a guard for Fetch messages, which `guard` and the Hono middleware share.
import type { SignatureError } from '../errors.js'
import { isFetchRequest } from '../message/kinds.js'
import { checkOptions } from '../options.js'
import { carriesVerified } from '../verify/function-result.js'
import { type StepOptions, toGuardSteps, toOutcome } from './guard-steps.js'
import { toAnswer } from './problem.js'
import { stripUncovered } from './strip.js'

export interface FetchStepOptions<Rest extends unknown[], Result>
  extends StepOptions<Request, Response, Rest, Result> {
  /**
   * Sees the real error of each refusal. It may return a `Response` to send instead, or `Headers` to add
   * to ours. Default: none.
   */
  onError?: (error: SignatureError, request: Request, ...rest: Rest) => unknown
  /** Hands on only the covered headers. A body that is not covered throws when read. Default `false`. */
  stripUncovered?: boolean
}

/** A request that may go on to the handler. */
export interface Admission {
  readonly request: Request
  readonly verified: unknown
  /** Signs the handler's response, if the options ask for that. */
  finish(response: Response): Response | Promise<Response>
}

export type Decision = Admission | { readonly refusal: Response }

const FIRST_FINAL_STATUS = 200

/** Checks the options, and returns the function that decides on each request. */
export function toFetchGuard<Rest extends unknown[]>(
  options: FetchStepOptions<Rest, unknown>,
): (request: Request, rest: Rest) => Promise<Decision> {
  checkOptions(options, { verify: 'custom', sign: 'custom', onError: 'function', stripUncovered: 'boolean' })
  const { onError, stripUncovered: strips } = options
  const { verify, signer } = toGuardSteps(options)

  async function refuse(error: SignatureError, request: Request, rest: Rest): Promise<Decision> {
    const refusal = toAnswer(error, await onError?.(error, request, ...rest))
    return { refusal: signer ? await signer.sign(refusal, { request, rest, isVerified: false }) : refusal }
  }

  function admit(result: unknown, request: Request, rest: Rest): Admission {
    const verified = carriesVerified(result) ? result.verified : result
    // `httpseal/stream` hands back the request whose body is checked.
    const whole = carriesVerified(result) && isFetchRequest(result) ? result : request
    return {
      request: strips ? stripUncovered(whole, verified) : whole,
      verified,
      finish(response) {
        // An upgrade must reach the runtime as the very object that it made, or as nothing at all on Bun.
        const isFinal = response?.status >= FIRST_FINAL_STATUS
        return signer && isFinal ? signer.sign(response, { request, rest, isVerified: true }) : response
      },
    }
  }

  return async (request, rest) => {
    const outcome = await toOutcome(verify(request, rest))
    return 'error' in outcome ? refuse(outcome.error, request, rest) : admit(outcome.result, request, rest)
  }
}
