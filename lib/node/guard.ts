// What the Connect middleware and the Fastify plugin share.
import type { ServerResponse } from 'node:http'
import { SignatureError } from '../errors.js'
import { toLimits } from '../limits.js'
import type { PlainRequest, PlainResponse } from '../message/types.js'
import { checkOptions } from '../options.js'
import { createGate, type ServerSteps } from '../server/guard-steps.js'
import { toAnswer } from '../server/problem.js'
import type { Verified } from '../verify/result.js'
import { lazyMessage, type NodeRequest, withBody } from './incoming.js'
import { signOnEnd } from './outgoing.js'

/** Options of the Node adapters. Functions get plain messages, then the framework's request and response. */
export interface NodeOptions<Req, Res> extends ServerSteps<PlainRequest, PlainResponse, [Req, Res], object> {
  /** Sees the real error of each refusal. It may answer by itself, or return a `Response`, or `Headers` to add to ours. */
  onError?: (error: SignatureError, request: Req, response: Res) => unknown
}

interface Exchange<Req, Res> {
  request: NodeRequest
  response: ServerResponse
  rest: [Req, Res]
  /** The response could not be signed, and nothing of it was sent. */
  failed(error: unknown): void
}

/** `refusal` is the answer to send; neither is set if `onError` has answered. */
type Decision = { verified?: Verified; refusal?: { status: number; headers: Headers; body: Buffer } }

const awaitsTrailer = ({ headers, httpVersionMajor }: NodeRequest): boolean =>
  (httpVersionMajor === 2 || !!headers['transfer-encoding']) &&
  !!headers.signature &&
  /; *tr\b/.test(`${headers['signature-input']}`)

export function createDoor<Req, Res>(
  options: NodeOptions<Req, Res>,
): (exchange: Exchange<Req, Res>) => Promise<Decision> {
  checkOptions(options, { verify: 'custom', sign: 'custom', onError: 'function' })
  const { onError, verify } = options
  const gate = createGate(options)
  const limits = toLimits(typeof verify === 'function' ? undefined : verify.limits)

  return async ({ request, response, rest, failed }) => {
    let message: PlainRequest | undefined
    let outcome: object
    try {
      message = await lazyMessage(request, gate.origin)
      // The one case where the body comes before the signature: a covered trailer follows it.
      if (awaitsTrailer(request)) message = await withBody(message, request, limits)
      outcome = await gate.admit(message, rest)
    } catch (error) {
      if (!(error instanceof SignatureError)) throw error
      outcome = error
    }

    const { sign } = gate
    const admitted = !(outcome instanceof SignatureError)
    if (sign && message) {
      const asked = message
      signOnEnd(response, (made) => sign(made, asked, rest, admitted), failed)
    }
    if (!(outcome instanceof SignatureError)) return { verified: outcome as Verified }

    // Node drains an unread body by itself, but not one that was read in part.
    response.once('finish', () => request.resume())
    const custom = await onError?.(outcome, ...rest)
    if (response.headersSent) return {}
    const refusal = toAnswer(outcome, custom)
    return {
      refusal: {
        status: refusal.status,
        headers: refusal.headers,
        body: Buffer.from(await refusal.arrayBuffer()),
      },
    }
  }
}
