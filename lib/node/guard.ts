// The steps of a guard for Node's messages, which the Connect middleware and the Fastify plugin share.
import type { SignatureError } from '../errors.js'
import { DEFAULT_LIMITS } from '../limits.js'
import type { PlainRequest, PlainResponse } from '../message/types.js'
import { checkOptions } from '../options.js'
import { type StepOptions, toGuardSteps, toOutcome } from '../server/guard-steps.js'
import { toAnswer } from '../server/problem.js'
import { lazyMessage, type NodeRequest, withBody } from './incoming.js'
import { type NodeResponse, signOnEnd } from './outgoing.js'

/** Options of the Node adapters. Functions get plain messages, then the framework's request and response. */
export interface NodeOptions<Req, Res> extends StepOptions<PlainRequest, PlainResponse, [Req, Res], object> {
  /**
   * Sees the real error of each refusal. It may answer by itself, or return a `Response` to send instead,
   * or `Headers` to add to ours. Default: none.
   */
  onError?: (error: SignatureError, request: Req, response: Res) => unknown
}

/** One request and its response, as an adapter presents them. */
interface Exchange<Req, Res> {
  readonly request: NodeRequest
  readonly response: NodeResponse
  /** The framework's own request and response. */
  readonly rest: [Req, Res]
  /** The response could not be signed, and nothing of it was sent. */
  onSignFailure(error: unknown): void
}

export type Decision =
  | { readonly kind: 'admitted'; readonly verified: unknown }
  | { readonly kind: 'refused'; readonly status: number; readonly headers: Headers; readonly body: Buffer }
  /** `onError` has answered by itself. */
  | { readonly kind: 'answered' }

/** The `tr` parameter of a component (RFC 9421 section 2.1.4). */
const TRAILER_PARAMETER = /; *tr\b/

function mayCoverTrailer({ headers, httpVersionMajor }: NodeRequest): boolean {
  const canHaveTrailers = httpVersionMajor === 2 || Boolean(headers['transfer-encoding'])
  const namesTrailer = TRAILER_PARAMETER.test(`${headers['signature-input']}`)
  return canHaveTrailers && namesTrailer && Boolean(headers.signature)
}

/** Connect and Fastify take a falsy error for success, and Express does the same with `'route'`. */
export function toError(thrown: unknown): Error {
  return thrown instanceof Error ? thrown : new Error('Verifying failed', { cause: thrown })
}

/** Checks the options, and returns the function that decides on each request. */
export function toNodeGuard<Req, Res>(
  options: NodeOptions<Req, Res>,
): (exchange: Exchange<Req, Res>) => Promise<Decision> {
  checkOptions(options, { verify: 'custom', sign: 'custom', onError: 'function' })
  const { onError } = options
  const { policy, verify, signer } = toGuardSteps(options)

  async function refuse(error: SignatureError, exchange: Exchange<Req, Res>): Promise<Decision> {
    const { request, response, rest } = exchange
    // Node drains an unread body by itself, but not one that was read in part.
    response.once('finish', () => request.resume())
    const custom = await onError?.(error, ...rest)
    if (response.headersSent) {
      return { kind: 'answered' }
    }
    const answer = toAnswer(error, custom)
    const body = Buffer.from(await answer.arrayBuffer())
    return { kind: 'refused', status: answer.status, headers: answer.headers, body }
  }

  return async (exchange) => {
    const { request, response, rest } = exchange
    /** It stays `undefined` if the request has no valid target. */
    let message: PlainRequest | undefined

    async function readAndVerify(): Promise<unknown> {
      message = await lazyMessage(request, policy?.origin)
      // This is the one case where the body comes before the signature: a covered trailer follows it.
      if (mayCoverTrailer(request)) {
        message = await withBody(message, request, policy?.limits ?? DEFAULT_LIMITS)
      }
      return verify(message, rest)
    }

    const outcome = await toOutcome(readAndVerify())
    if (signer && message) {
      const answered = { request: message, rest, isVerified: 'result' in outcome }
      signOnEnd(response, (made) => signer.sign(made, answered), exchange.onSignFailure)
    }
    return 'error' in outcome
      ? refuse(outcome.error, exchange)
      : { kind: 'admitted', verified: outcome.result }
  }
}
