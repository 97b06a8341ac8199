// The steps of a guard for Node's messages, which the Connect middleware and the Fastify plugin share.
import { fail, SignatureError } from '../errors.js'
import { DEFAULT_LIMITS } from '../limits.js'
import type { PlainRequest, PlainResponse } from '../message/types.js'
import { checkOptions } from '../options.js'
import { STEP_OPTION_TYPES, type StepOptions, toGuardSteps } from '../server/guard-steps.js'
import { createProblemAnswer, toAnswer } from '../server/problem.js'
import { showsSignature } from '../server/unsigned.js'
import { judge, type Leniency, type Log, report, type Verdict, type Visit } from '../server/verdict.js'
import { continueOnRead } from './continue.js'
import { isClosed, type NodeResponse } from './head.js'
import { lazyMessage, type NodeRequest, withBody } from './incoming.js'
import { holdForSigning } from './outgoing.js'

/** Options of the Node adapters. Functions get plain messages, then the framework's request and response. */
export interface NodeOptions<Req, Res>
  extends StepOptions<PlainRequest, PlainResponse, [Req, Res], object>,
    Leniency {
  /**
   * Sees the real error of each refusal. It may answer by itself, or return a `Response` to send instead,
   * or `Headers` to add to ours. Default: an error that is the server's own fault is logged.
   */
  onError?(error: SignatureError, request: Req, response: Res): unknown
}

/** One request and its response, as an adapter presents them. */
interface Exchange<Req, Res> {
  readonly request: NodeRequest
  readonly response: NodeResponse
  /** The framework's own request and response. */
  readonly rest: [Req, Res]
  readonly log: Log
  /** The response could not be signed. Nothing of it was sent, and it is free for an error page. */
  onSignFailure(error: unknown): void
}

export type Decision =
  /** `verified` is `undefined` unless the request has passed. */
  | { readonly kind: 'admitted'; readonly verified: unknown }
  | {
      readonly kind: 'refused'
      readonly status: number
      readonly headers: Iterable<[string, string]>
      readonly body: Buffer
    }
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

/** Node drains an unread body when the response ends, but not one that was read in part. */
function drainAfterResponse(request: NodeRequest, response: NodeResponse): void {
  response.once('finish', () => {
    if (request.listenerCount('data') === 0) {
      request.resume()
    }
  })
}

async function toRefusal(error: SignatureError, custom: unknown): Promise<Decision> {
  if (custom === undefined) {
    const { problem, headers } = createProblemAnswer(error)
    return { kind: 'refused', status: problem.status, headers, body: Buffer.from(JSON.stringify(problem)) }
  }
  const answer = toAnswer(error, custom)
  const body = Buffer.from(await answer.arrayBuffer())
  return { kind: 'refused', status: answer.status, headers: answer.headers, body }
}

/** Checks the options, and returns the function that decides on each request. */
export function toNodeGuard<Req, Res>(
  options: NodeOptions<Req, Res>,
): (exchange: Exchange<Req, Res>) => Promise<Decision> {
  checkOptions(options, STEP_OPTION_TYPES)
  const { onError, allowUnsigned, reportOnly } = options
  const { policy, verify, signer } = toGuardSteps(options)

  function toVisit({ request, response, rest, log }: Exchange<Req, Res>): Visit {
    return {
      findHeader: (name) => request.headers[name],
      onError: onError && ((error) => onError(error, ...rest)),
      log,
      hasClientLeft: () => request.aborted || isClosed(response),
    }
  }

  async function readHead({ request, response }: Exchange<Req, Res>, visit: Visit): Promise<PlainRequest> {
    try {
      return continueOnRead(await lazyMessage(request, policy), request, response)
    } catch (error) {
      // Only a signature needs a valid target. A health check, say, may have no Host.
      if (allowUnsigned && error instanceof SignatureError && !showsSignature(visit.findHeader)) {
        fail('missing_signature', 'The request has no signature', error)
      }
      throw error
    }
  }

  /** A covered trailer follows the body, so in that one case the body comes before the signature. */
  async function readTrailers(head: PlainRequest, request: NodeRequest): Promise<PlainRequest> {
    return mayCoverTrailer(request) ? await withBody(head, request, policy?.limits ?? DEFAULT_LIMITS) : head
  }

  function signResponse(
    exchange: Exchange<Req, Res>,
    request: PlainRequest,
    standing: Verdict['standing'],
  ): void {
    if (!signer) {
      return
    }
    const { response, rest, log, onSignFailure } = exchange
    const answered = { request, rest, standing, log }
    holdForSigning(exchange.request, response, {
      needsWhole: (head) => signer.needsWhole(head, answered),
      sign: (made) => signer.sign(made, answered),
      onFailure: onSignFailure,
      log,
    })
  }

  return async (exchange) => {
    const { request, response, rest } = exchange
    const visit = toVisit(exchange)
    /** It stays `undefined` if the request has no valid target, and the response then has nothing to be bound to. */
    let message: PlainRequest | undefined

    async function readAndVerify(): Promise<unknown> {
      message = await readHead(exchange, visit)
      message = await readTrailers(message, request)
      return verify(message, rest)
    }

    const verdict = await judge(readAndVerify(), { allowUnsigned, reportOnly }, visit)
    // This comes first, since `onError` may answer by itself.
    if (message) {
      signResponse(exchange, message, verdict.standing)
    }
    if (verdict.standing === 'verified') {
      return { kind: 'admitted', verified: verdict.result }
    }
    drainAfterResponse(request, response)
    const wasAnswered = response.headersSent
    const custom = await report(verdict, visit)
    if (verdict.standing === 'refused') {
      return response.headersSent ? { kind: 'answered' } : toRefusal(verdict.error, custom)
    }
    if (response.headersSent && !wasAnswered) {
      return { kind: 'answered' }
    }
    return { kind: 'admitted', verified: undefined }
  }
}
