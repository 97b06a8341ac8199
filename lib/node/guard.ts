// A guard for Node's messages, which the Connect middleware and the Fastify plugin share.
import { fail, SignatureError } from '../errors.js'
import { showsSignature } from '../formats/unsigned.js'
import type { Log } from '../log.js'
import { isFetchResponse } from '../message/kinds.js'
import type { PlainRequest, PlainResponse } from '../message/types.js'
import { checkArgument } from '../options.js'
import { type Admission, admit, report, toAnswerWith, type Visit } from '../server/admission.js'
import type { GuardPolicy } from '../server/policy.js'
import { findAnswered, signOrLeave } from '../server/signing/signer.js'
import { NOTHING_COVERED } from '../strip/covered.js'
import { stripIncoming } from '../strip/node.js'
import type { Refusal } from '../verify/refusal.js'
import type { Reception } from '../verify/verifier.js'
import { findLostBody } from './body.js'
import { holdConnection } from './connection.js'
import { continueOnRead } from './continue.js'
import { isHttp2, type NodeResponse } from './head.js'
import { lazyMessage, type NodeRequest, withBody } from './incoming.js'
import { holdForSigning } from './signing/outgoing.js'
import { recordPass } from './verified.js'

export type NodeGuardPolicy = GuardPolicy<PlainRequest, PlainResponse, Visit<PlainRequest>>

/** One request and its response, as an adapter presents them. */
export interface NodeExchange {
  readonly request: NodeRequest
  readonly response: NodeResponse
  /** The framework's own request and response. */
  readonly rest: readonly unknown[]
  readonly log: Log
  /** The response could not be signed. Nothing of it was sent, and it is free for an error page. */
  onSignFailure(error: unknown): void
}

/** A refusal's response. */
export interface Reply {
  readonly status: number
  readonly headers: [name: string, value: string][]
  readonly body: string | Buffer
}

/** What is left for the adapter to do. */
export type NextStep =
  /** `verified` is `undefined` unless the request has passed. */
  | { readonly kind: 'serve'; readonly verified: unknown }
  | { readonly kind: 'reply'; readonly reply: Reply }
  /** `onError` has answered by itself. */
  | { readonly kind: 'nothing' }

/** The `tr` parameter of a component (RFC 9421 section 2.1.4). */
const TRAILER_PARAMETER = /; *tr\b/

/** These describe another connection, or the framing of a body that Node frames anew (RFC 9110 section 7.6.1). */
const HOP_FIELDS = [
  'content-length',
  'http2-settings',
  'keep-alive',
  'proxy-connection',
  'te',
  'transfer-encoding',
  'upgrade',
]

const FIRST_FINAL_STATUS = 200
/** RFC 9110 section 5.5. Fetch allows control characters that Node refuses. */
const NOT_IN_FIELD_VALUE = /[^\t -~\x80-\xff]/

function mayCoverTrailer({ headers, httpVersionMajor }: NodeRequest): boolean {
  const canHaveTrailers = httpVersionMajor === 2 || Boolean(headers['transfer-encoding'])
  return (
    canHaveTrailers && TRAILER_PARAMETER.test(`${headers['signature-input']}`) && Boolean(headers.signature)
  )
}

/** Connect and Fastify take a falsy error for success, and Express does the same with `'route'`. */
export function toError(thrown: unknown): Error {
  return thrown instanceof Error ? thrown : new Error('Verifying failed', { cause: thrown })
}

class NodeVisit implements Visit<PlainRequest> {
  received: Visit<PlainRequest>['received']
  readonly rest: readonly unknown[]
  readonly frameworkArguments: readonly unknown[]
  readonly log: Log
  readonly #exchange: NodeExchange
  readonly #policy: NodeGuardPolicy

  constructor(exchange: NodeExchange, policy: NodeGuardPolicy) {
    this.rest = exchange.rest
    this.frameworkArguments = exchange.rest
    this.log = exchange.log
    this.#exchange = exchange
    this.#policy = policy
  }

  findHeader(name: string): string | undefined {
    return this.#exchange.request.headers[name]?.toString()
  }

  /** Node has no signal: a client that leaves is a body that is cut off. */
  isAbort(): boolean {
    return false
  }

  findLoss(): SignatureError | undefined {
    return this.#policy.takeBody ? undefined : findLostBody(this.#exchange.request)
  }

  async toMessage(reception: Reception): Promise<PlainRequest> {
    const { request, response } = this.#exchange
    let message: PlainRequest
    try {
      message = continueOnRead(
        await lazyMessage(request, reception, this.#policy.takeBody),
        request,
        response,
      )
    } catch (error) {
      // Only a signature needs a valid target. A health check, say, may have no Host.
      if (this.#policy.allowUnsigned && error instanceof SignatureError && !showsSignature(this)) {
        fail('missing_signature', 'The request has no signature', error)
      }
      throw error
    }
    this.received = { request: message, reception }
    // A covered trailer follows the body, so in that one case the body comes before the signature.
    if (mayCoverTrailer(request)) {
      this.received = { request: await withBody(message, request, reception.limits), reception }
    }
    return this.received.request
  }
}

/** What `onError` made is checked before the response is touched, so that a mistake in it can get an error page. */
function toSendable({ status, headers, body }: Reply, response: NodeResponse): Reply {
  const isValid = status >= FIRST_FINAL_STATUS && !headers.some(([, value]) => NOT_IN_FIELD_VALUE.test(value))
  checkArgument(isValid, 'What onError returns', 'a Response or Headers that can be sent')
  const isForHop = (name: string) => HOP_FIELDS.includes(name) || (name === 'connection' && isHttp2(response))
  return { status, headers: headers.filter(([name]) => !isForHop(name)), body }
}

async function replyTo(refusal: Refusal, returned: unknown, response: NodeResponse): Promise<Reply> {
  if (isFetchResponse(returned)) {
    // `fetch` has decoded the body of a response that it fetched.
    const headers = [...returned.headers].filter(([name]) => !returned.url || name !== 'content-encoding')
    const body = Buffer.from(await returned.arrayBuffer())
    return toSendable({ status: returned.status, headers, body }, response)
  }
  const { status, headers, body } = toAnswerWith(refusal, returned)
  const reply = { status, headers, body: JSON.stringify(body) }
  return returned === undefined ? reply : toSendable(reply, response)
}

function signResponses(
  { signer }: NodeGuardPolicy,
  exchange: NodeExchange,
  visit: NodeVisit,
  admission: Admission,
): void {
  const answered = signer && findAnswered(visit, admission)
  if (signer && answered) {
    holdForSigning(exchange.request, exchange.response, {
      needsWhole: (head) => signer.needsWhole(head, answered),
      sign: (made) => signOrLeave(signer, made, visit, admission),
      onFailure: exchange.onSignFailure,
      log: exchange.log,
    })
  }
}

/** Decides on one request. */
export async function guardExchange(policy: NodeGuardPolicy, exchange: NodeExchange): Promise<NextStep> {
  const { request, response } = exchange
  const visit = new NodeVisit(exchange, policy)
  const hold = holdConnection(request, response)
  try {
    const admission = await admit(policy, visit)
    // This comes first, since `onError` may answer by itself.
    signResponses(policy, exchange, visit, admission)
    const wasAnswered = response.headersSent
    const returned = admission.refusal && (await report(policy, admission.refusal, visit))
    if (response.headersSent && (admission.kind === 'refused' || !wasAnswered)) {
      return { kind: 'nothing' }
    }
    if (admission.kind === 'refused') {
      return { kind: 'reply', reply: await replyTo(admission.refusal, returned, response) }
    }
    const pass = admission.kind === 'verified' ? admission.pass : undefined
    if (policy.stripUncovered) {
      stripIncoming(request, response, pass?.covered ?? NOTHING_COVERED, !pass && policy.reportOnly)
    }
    recordPass(request, pass)
    return { kind: 'serve', verified: pass?.verified }
  } finally {
    hold.isDecided = true
  }
}
