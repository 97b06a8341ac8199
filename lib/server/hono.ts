import type { Context, MiddlewareHandler } from 'hono'
import type { Verified } from '../verify/result.js'
import { toFetchGuard } from './fetch-steps.js'
import type { GuardOptions, Told } from './guard.js'

/** Hono merges the old response's headers into a new one, unless the old one is cleared first. */
function replaceResponse(context: Context, response: Response | undefined): void {
  context.res = undefined
  context.res = response
}

/** Hono middleware. It sets `c.var.verified`, or answers with a problem. Functions in the options get the context last. */
export function middleware<Result = Verified>(
  options: GuardOptions<[Context], Result>,
): MiddlewareHandler<{ Variables: { verified: Told<Result> } }>
export function middleware(options: GuardOptions<[Context], unknown>): MiddlewareHandler {
  const decide = toFetchGuard(options)

  return async (context, next) => {
    const decision = await decide(context.req.raw, [context])
    if ('refusal' in decision) {
      return decision.refusal
    }
    context.req.raw = decision.request
    context.set('verified', decision.verified)
    await next()
    const response = await decision.finish(context.res)
    if (!context.finalized) {
      return response
    }
    if (response !== context.res) {
      replaceResponse(context, response)
    }
    return undefined
  }
}
