import type { Context, MiddlewareHandler } from 'hono'
import type { Verified } from '../verify/result.js'
import { toFetchGuard } from './fetch-steps.js'
import type { GuardOptions, Told } from './guard.js'

/**
 * Hono middleware. It sets `c.var.verified`, or answers with a problem. The options are those of `guard`,
 * and their functions get the context last. Mount it before anything that reads the body.
 *
 * It does **not** check for replay without `nonces`, the host without `origin`, or ever what the signer
 * is permitted to do.
 *
 * @throws {TypeError} For a mistake in the options.
 * @example
 * ```ts
 * import { Hono } from 'hono'
 * import { middleware } from 'httpseal/hono'
 *
 * const app = new Hono()
 *   .use(middleware({ verify: { key } }))
 *   .get('/', (c) => c.json({ keyid: c.var.verified.keyid }))
 * ```
 */
export function middleware<Result = Verified>(
  options: GuardOptions<[Context], Result>,
): MiddlewareHandler<{ Variables: { verified: Told<Result> } }>
/**
 * Hono middleware that also admits requests which are **not** verified, by `allowUnsigned` or `reportOnly`.
 * For those `c.var.verified` is `undefined`.
 *
 * For a request that passes, it does **not** check for replay without `nonces`, the host without `origin`,
 * or ever what the signer is permitted to do.
 *
 * @throws {TypeError} For a mistake in the options.
 * @example
 * ```ts
 * import { Hono } from 'hono'
 * import { middleware } from 'httpseal/hono'
 *
 * const app = new Hono()
 *   .use(middleware({ verify: { key }, allowUnsigned: true }))
 *   .get('/', (c) => c.text(`Hello, ${c.var.verified?.keyid ?? 'stranger'}`))
 * ```
 */
export function middleware<Result = Verified>(
  options: GuardOptions<[Context], Result, boolean>,
): MiddlewareHandler<{ Variables: { verified: Told<Result> | undefined } }>
export function middleware(options: GuardOptions<[Context], unknown, boolean>): MiddlewareHandler {
  const decide = toFetchGuard(options)

  return async (context, next) => {
    const decision = await decide(context.req.raw, [context])
    if ('refusal' in decision) {
      return decision.refusal
    }
    context.req.raw = decision.request
    context.set('verified', decision.verified)
    await next()
    // No handler has answered. Hono makes an error of that, unless an outer middleware answers.
    if (!context.finalized) {
      return undefined
    }
    let response: Response | undefined
    try {
      response = await decision.finish(context.res)
    } finally {
      // Hono merges a response's headers into the one that replaces it, be that the signed copy or an error page.
      context.res = undefined
    }
    context.res = response
    return undefined
  }
}
