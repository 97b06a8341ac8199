// `guard`.
import { FETCH_FORMS } from '../compat/guard.js'
import type { SignatureError } from '../errors.js'
import type { Verifier } from '../keys/types.js'
import { checkArgument } from '../options.js'
import { guardRequest } from '../server/fetch.js'
import { type Leniency, toGuardPolicy } from '../server/policy.js'
import type { FoundKey, Verified } from '../verify/options.js'
import type { HandlersResult, SharedGuardOptions, TakeBodyOption, TimedOutcome } from './options.js'

interface GuardCallbacks<In, Rest extends unknown[], Passed> {
  /**
   * Sees the real error of each refusal. It may return a `Response` to send instead, or `Headers` to add
   * to ours. Default: an error that is the server's own fault goes to `console.error`.
   */
  onError?: (error: SignatureError, request: In, ...rest: Rest) => unknown
  /** Observes each pass and refusal, as for metrics. It changes nothing, and is not waited for. Default: none. */
  onResult?: (outcome: TimedOutcome<Passed>, request: In, ...rest: Rest) => unknown
}

/**
 * Options of {@link guard}. `Rest` is what follows the request: a worker's `env` and context. `Result` is what the
 * verifier gives. To set `allowUnsigned` or `reportOnly`, give `boolean` for `Lenient`.
 */
export interface GuardOptions<
  Rest extends unknown[] = [],
  Result = Verified,
  Lenient extends boolean = false,
  In extends Request = Request,
  Take extends boolean = boolean,
  Found extends FoundKey = Verifier,
> extends SharedGuardOptions<In, Response, Rest, Result, Found>,
    TakeBodyOption<Take>,
    Leniency<Lenient>,
    // These come after `verify`, from which TypeScript then infers `Rest`: a callback may ignore its later arguments.
    GuardCallbacks<In, Rest, HandlersResult<Result, Take, Found>> {}

type Handler<In, Passed, Rest extends unknown[]> = (
  request: In,
  verified: Passed,
  ...rest: Rest
) => Response | Promise<Response>

/**
 * Wraps a Fetch handler. The handler runs only for a request that the verifier admits, and any other gets the
 * verifier's answer. The handler's own errors pass through untouched.
 *
 * @throws {TypeError} For a mistake in the options. The returned function rejects if a response cannot be
 * signed, and with the reason of the request's signal if that aborts while a body is being read.
 * @example
 * ```ts
 * import { createVerifier, guard, memoryNonceStore } from 'httpseal'
 *
 * const verify = createVerifier({ key, origin: 'https://api.example', nonces: memoryNonceStore() })
 *
 * export default {
 *   fetch: guard(async (request, { keyid }) => Response.json({ keyid, order: await request.json() }), { verify }),
 * }
 * ```
 */
export function guard<
  Rest extends unknown[] = [],
  Result = Verified,
  In extends Request = Request,
  Take extends boolean = boolean,
  Found extends FoundKey = Verifier,
>(
  handler: Handler<In, HandlersResult<Result, Take, Found>, Rest>,
  options: GuardOptions<Rest, Result, false, In, Take, Found>,
): (request: In, ...rest: Rest) => Promise<Response>
/**
 * Wraps a Fetch handler that also serves requests which are **not** verified, by `allowUnsigned` or
 * `reportOnly`. For those its second argument is `undefined`.
 *
 * @throws {TypeError} For a mistake in the options.
 * @example
 * ```ts
 * import { createVerifier, guard } from 'httpseal'
 *
 * const handler = guard((_request, verified) => new Response(`Hello, ${verified?.keyid ?? 'stranger'}`), {
 *   verify: createVerifier({ key }),
 *   allowUnsigned: true,
 * })
 * ```
 */
export function guard<
  Rest extends unknown[] = [],
  Result = Verified,
  In extends Request = Request,
  Take extends boolean = boolean,
  Found extends FoundKey = Verifier,
>(
  handler: Handler<In, HandlersResult<Result, Take, Found> | undefined, Rest>,
  options: GuardOptions<Rest, Result, boolean, In, Take, Found>,
): (request: In, ...rest: Rest) => Promise<Response>
export function guard(
  handler: Handler<Request, never, unknown[]>,
  options: object,
): (request: Request, ...rest: unknown[]) => Promise<Response> {
  checkArgument(typeof handler === 'function', 'handler', 'a function')
  const policy = toGuardPolicy(options, FETCH_FORMS)
  return (received, ...rest) =>
    guardRequest<Response>(policy, received, rest, (request, verified) =>
      Reflect.apply(handler, undefined, [request, verified, ...rest]),
    )
}
