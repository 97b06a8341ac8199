// The loop that takes each hop through the same steps: send, verify, and follow a redirect.
import { withLocation } from '../message/rebuild.js'
import { cancelOnFailure, discard } from '../message/streams.js'
import { type Call, readFirstHop, toOutgoingHop } from './call.js'
import type { Exchange, Hop, Sender } from './hop.js'
import { checkRedirectMode, isFollowed, MAX_REDIRECTS, toNextHop } from './redirect.js'

/** The sender of a client that signs nothing. */
export const UNSIGNED_SENDER: Sender = { sendSigned: (hop) => hop.send(hop.createRequest()) }

function sendHop(call: Call, sender: Sender, hop: Hop): Promise<Exchange> {
  return (hop.isTrusted ? sender : UNSIGNED_SENDER).sendSigned(toOutgoingHop(call, hop))
}

async function checkResponse(call: Call, exchange: Exchange): Promise<Response> {
  const { responseCheck } = call.policy
  checkRedirectMode(call, exchange.response)
  // A redirect is verified too: a forged one would fetch a genuine answer to another question.
  return responseCheck
    ? await responseCheck.verify(exchange, call.canAbort ? call.signal : undefined)
    : exchange.response
}

/** The response that the call goes on with. One that is refused is cancelled. */
export function acceptResponse(call: Call, exchange: Exchange): Promise<Response> {
  return cancelOnFailure(exchange.response, checkResponse(call, exchange), call.signal)
}

function markRedirected(response: Response, request: Request): Response {
  return withLocation(response, { url: response.url || request.url, redirected: true })
}

async function takeHops(call: Call, sender: Sender): Promise<Response> {
  let hop = await readFirstHop(call, sender)
  for (let redirects = 0; ; redirects++) {
    call.signal.throwIfAborted()
    const exchange = await sendHop(call, sender, hop)
    const response = await acceptResponse(call, exchange)
    if (!isFollowed(call, response)) {
      return redirects === 0 ? response : markRedirected(response, exchange.request)
    }
    discard(response)
    if (redirects === MAX_REDIRECTS) {
      throw new TypeError(`The server redirected more than ${MAX_REDIRECTS} times`)
    }
    const next = toNextHop(call, sender, hop, response)
    sender.checkRedirect?.(hop, next)
    hop = next
  }
}

/** Carries out a call. If it fails, the request's body is cancelled. */
export function followHops(call: Call, sender: Sender): Promise<Response> {
  return cancelOnFailure(call.request, takeHops(call, sender), call.signal)
}
