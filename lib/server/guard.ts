import { SignatureError } from '../errors.js'
import { checkArgument, checkOptions } from '../options.js'
import type { Verified } from '../verify/options.js'
import { createGate, type ServerSteps } from './guard-steps.js'
import { answer } from './problem.js'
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
    const response = answer(error, await onError?.(error, request, ...rest))
    return gate.sign?.(response, request, rest, false) ?? response
  }

  return async (request, ...rest) => {
    const outcome = await gate.admit(request, rest)
    if (outcome instanceof SignatureError) return refuse(outcome, request, rest)
    const { verified: streamed } = outcome as { verified?: Verified }
    const verified = streamed ?? outcome
    const whole = streamed ? (outcome as Request) : request
    const handed = strips ? stripUncovered(whole, verified as Verified) : whole
    const response = await handler(handed, verified as Told<Result>, ...rest)
    // An upgrade must reach the runtime as the very object that it made.
    return gate.sign && response?.status >= 200 ? gate.sign(response, request, rest, true) : response
  }
}
