import type { Context, MiddlewareHandler, Next } from 'hono'
import type { Verified } from '../verify/result.js'
import { type GuardOptions, guard, type Told } from './guard.js'

/** Hono middleware. It sets `c.var.verified`, or answers with a problem. Functions in the options get the context last. */
export function middleware<Result = Verified>(
  options: GuardOptions<[Context], Result>,
): MiddlewareHandler<{ Variables: { verified: Told<Result> } }> {
  const nexts = new WeakMap<Context, Next>()
  const guarded = guard<[Context], Result>(async (request, verified, context) => {
    context.req.raw = request
    context.set('verified', verified)
    await nexts.get(context)?.()
    return context.res
  }, options)

  return async (context, next) => {
    nexts.set(context, next)
    const response = await guarded(context.req.raw, context)
    if (!context.finalized) return response
    if (response === context.res) return
    // Cleared first, or Hono would put the old response's headers over the signed ones.
    context.res = undefined
    context.res = response
  }
}
