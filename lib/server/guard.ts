import { SignatureError } from '../errors.js'
import { isFetchRequest } from '../message/kinds.js'
import { checkArgument, checkOptions } from '../options.js'
import { carriesVerified } from '../verify/function-result.js'
import type { Verified } from '../verify/result.js'
import { createGate, type ServerSteps } from './guard-steps.js'
import { toAnswer } from './problem.js'
import { stripUncovered } from './strip.js'

/** Options of {@link guard}. `Rest` is what follows the request: a worker's `env` and context. */
export interface GuardOptions<Rest extends unknown[] = [], Result = Verified>
  extends ServerSteps<Request, Response, Rest, Result> {
  /** Sees the real error of each refusal. It may return a `Response` to send instead, or `Headers` to add to ours. */
  onError?: (error: SignatureError, request: Request, ...rest: Rest) => unknown
  /** Hands on only the covered headers. A body that is not covered throws when read. */
  stripUncovered?: boolean
}

/** What the handler is told: the verify function's result, or that which `httpseal/stream` put on its request. */
export type Told<Result> = Result extends { verified: infer Inner } ? Inner : Result

/** A Fetch handler that calls `handler` only for a verified request, and answers the others with a problem. */
export function guard<Rest extends unknown[] = [], Result = Verified>(
  handler: (request: Request, verified: Told<Result>, ...rest: Rest) => Response | Promise<Response>,
  options: GuardOptions<Rest, Result>,
): (request: Request, ...rest: Rest) => Promise<Response> {
  checkArgument(typeof handler === 'function', 'handler', 'a function')
  checkOptions(options, { verify: 'custom', sign: 'custom', onError: 'function', stripUncovered: 'boolean' })
  const { onError, stripUncovered: strips } = options
  const gate = createGate(options)

  async function refuse(error: SignatureError, request: Request, rest: Rest): Promise<Response> {
    const response = toAnswer(error, await onError?.(error, request, ...rest))
    return gate.sign?.(response, request, rest, false) ?? response
  }

  return async (request, ...rest) => {
    const outcome = await gate.admit(request, rest)
    if (outcome instanceof SignatureError) return refuse(outcome, request, rest)
    const verified = carriesVerified(outcome) ? outcome.verified : outcome
    // `httpseal/stream` hands back the request whose body is checked.
    const whole = carriesVerified(outcome) && isFetchRequest(outcome) ? outcome : request
    const handed = strips ? stripUncovered(whole, verified) : whole
    const response = await handler(handed, verified as Told<Result>, ...rest)
    // An upgrade must reach the runtime as the very object that it made.
    return gate.sign && response?.status >= 200 ? gate.sign(response, request, rest, true) : response
  }
}
