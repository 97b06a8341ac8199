// `httpseal/hono`.
import type { Context, MiddlewareHandler } from 'hono'
import { FETCH_FORMS } from '../compat/guard.js'
import type { Verifier } from '../keys/types.js'
import { guardRequest } from '../server/fetch.js'
import { toGuardPolicy } from '../server/policy.js'
import type { FoundKey, Verified } from '../verify/options.js'
import type { GuardOptions } from './guard.js'
import type { HandlersResult } from './options.js'

/**
 * Hono middleware. It sets `c.var.verified`, or sends the verifier's answer. The options are those of `guard`,
 * and their functions get the context last. Mount it before anything that reads the body.
 *
 * @throws {TypeError} For a mistake in the options.
 * @example
 * ```ts
 * import { Hono } from 'hono'
 * import { createVerifier } from 'httpseal'
 * import { middleware } from 'httpseal/hono'
 *
 * const app = new Hono()
 *   .use(middleware({ verify: createVerifier({ key }) }))
 *   .get('/', (c) => c.json({ keyid: c.var.verified.keyid }))
 * ```
 */
export function middleware<
  Result = Verified,
  Take extends boolean = boolean,
  Found extends FoundKey = Verifier,
>(
  options: GuardOptions<[Context], Result, false, Request, Take, Found>,
): MiddlewareHandler<{ Variables: { verified: HandlersResult<Result, Take, Found> } }>
/**
 * Hono middleware that also admits requests which are **not** verified, by `allowUnsigned` or `reportOnly`.
 * For those `c.var.verified` is `undefined`.
 *
 * @throws {TypeError} For a mistake in the options.
 * @example
 * ```ts
 * import { Hono } from 'hono'
 * import { createVerifier } from 'httpseal'
 * import { middleware } from 'httpseal/hono'
 *
 * const app = new Hono()
 *   .use(middleware({ verify: createVerifier({ key }), allowUnsigned: true }))
 *   .get('/', (c) => c.text(`Hello, ${c.var.verified?.keyid ?? 'stranger'}`))
 * ```
 */
export function middleware<
  Result = Verified,
  Take extends boolean = boolean,
  Found extends FoundKey = Verifier,
>(
  options: GuardOptions<[Context], Result, boolean, Request, Take, Found>,
): MiddlewareHandler<{ Variables: { verified: HandlersResult<Result, Take, Found> | undefined } }>
export function middleware(options: object): MiddlewareHandler {
  const policy = toGuardPolicy(options, FETCH_FORMS)

  return async (context, next) => {
    let served: Response | undefined
    async function serve(request: Request, verified: unknown): Promise<Response | undefined> {
      context.req.raw = request
      context.set('verified', verified)
      await next()
      // If no handler has answered, Hono makes an error of that, unless an outer middleware answers.
      if (context.finalized) {
        served = context.res
        // Hono merges a response's headers into the one that replaces it, be that the signed copy or an error page.
        context.res = undefined
      }
      return served
    }
    const response = await guardRequest(policy, context.req.raw, [context], serve)
    if (!served) {
      return response
    }
    context.res = response
    return undefined
  }
}
