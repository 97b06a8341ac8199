import { checkArgument } from '../options.js'
import type { Verified } from '../verify/result.js'
import { type FetchStepOptions, toFetchGuard } from './fetch-steps.js'

/** Options of {@link guard}. `Rest` is what follows the request: a worker's `env` and context. */
export interface GuardOptions<Rest extends unknown[] = [], Result = Verified>
  extends FetchStepOptions<Rest, Result> {}

/** What the handler is told: the verify function's result, or else that result's `verified` member. */
export type Told<Result> = Result extends { verified: infer Inner } ? Inner : Result

type Handler<Verdict, Rest extends unknown[]> = (
  request: Request,
  verified: Verdict,
  ...rest: Rest
) => Response | Promise<Response>

/** A Fetch handler that calls `handler` only for a verified request, and answers the others with a problem. */
export function guard<Rest extends unknown[] = [], Result = Verified>(
  handler: Handler<Told<Result>, Rest>,
  options: GuardOptions<Rest, Result>,
): (request: Request, ...rest: Rest) => Promise<Response>
export function guard(
  handler: Handler<unknown, unknown[]>,
  options: GuardOptions<unknown[], unknown>,
): (request: Request, ...rest: unknown[]) => Promise<Response> {
  checkArgument(typeof handler === 'function', 'handler', 'a function')
  const decide = toFetchGuard(options)

  return async (request, ...rest) => {
    const decision = await decide(request, rest)
    if ('refusal' in decision) {
      return decision.refusal
    }
    return decision.finish(await handler(decision.request, decision.verified, ...rest))
  }
}
