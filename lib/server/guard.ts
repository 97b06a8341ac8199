import { checkArgument } from '../options.js'
import type { Verified } from '../verify/result.js'
import { type FetchStepOptions, toFetchGuard } from './fetch-steps.js'

/**
 * Options of {@link guard}. `Rest` is what follows the request: a worker's `env` and context. `Result` is
 * what a `verify` function returns. To set `allowUnsigned` or `reportOnly`, give `boolean` for `Lenient`.
 */
export interface GuardOptions<
  Rest extends unknown[] = [],
  Result = Verified,
  Lenient extends boolean = false,
  In extends Request = Request,
> extends FetchStepOptions<In, Rest, Result, Lenient> {}

/** What the handler is told: the verify function's result, or else that result's `verified` member. */
export type Told<Result> = Result extends { verified: infer Inner } ? Inner : Result

type Handler<In, Passed, Rest extends unknown[]> = (
  request: In,
  verified: Passed,
  ...rest: Rest
) => Response | Promise<Response>

/**
 * Wraps a Fetch handler. The handler is called only for a verified request, and any other gets an
 * RFC 9457 problem. The handler's own errors pass through untouched.
 *
 * It does **not** check for replay without `nonces`, the host without `origin`, or ever what the signer
 * is permitted to do.
 *
 * Annotate the parameters of a `verify` function, as in `(request: Request) => ...`. Otherwise TypeScript
 * types the handler first, and takes its second argument for a plain `Verified`.
 *
 * @throws {TypeError} For a mistake in the options. The returned function rejects if a response cannot be
 * signed, and with the reason of the request's signal if that aborts while a body is being read.
 * @example
 * ```ts
 * import { guard, memoryNonceStore } from 'httpseal'
 *
 * export default {
 *   fetch: guard(async (request, { keyid }) => Response.json({ keyid, order: await request.json() }), {
 *     verify: { key, origin: 'https://api.example', nonces: memoryNonceStore() },
 *   }),
 * }
 * ```
 */
export function guard<Rest extends unknown[] = [], Result = Verified, In extends Request = Request>(
  handler: Handler<In, Told<Result>, Rest>,
  options: GuardOptions<Rest, Result, false, In>,
): (request: In, ...rest: Rest) => Promise<Response>
/**
 * Wraps a Fetch handler that also serves requests which are **not** verified, by `allowUnsigned` or
 * `reportOnly`. For those its second argument is `undefined`.
 *
 * For a request that passes, it does **not** check for replay without `nonces`, the host without `origin`,
 * or ever what the signer is permitted to do.
 *
 * Annotate the parameters of a `verify` function, as in `(request: Request) => ...`. Otherwise TypeScript
 * types the handler first, and takes its second argument for a plain `Verified`.
 *
 * @throws {TypeError} For a mistake in the options.
 * @example
 * ```ts
 * import { guard } from 'httpseal'
 *
 * const handler = guard((_request, verified) => new Response(`Hello, ${verified?.keyid ?? 'stranger'}`), {
 *   verify: { key },
 *   allowUnsigned: true,
 * })
 * ```
 */
export function guard<Rest extends unknown[] = [], Result = Verified, In extends Request = Request>(
  handler: Handler<In, Told<Result> | undefined, Rest>,
  options: GuardOptions<Rest, Result, boolean, In>,
): (request: In, ...rest: Rest) => Promise<Response>
export function guard(
  handler: Handler<Request, unknown, unknown[]>,
  options: GuardOptions<unknown[], unknown, boolean>,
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
