// A `fetch` that takes each hop through the same steps: sign and send, verify, and follow a redirect.
import { withLocation } from '../message/rebuild.js'
import { discard } from '../message/streams.js'
import { abortable } from './abort.js'
import { type Call, readFirstHop, toCall, toOutgoingHop } from './call.js'
import type { Exchange, Hop, Sender } from './hop.js'
import type { Fetch, FetchOptions } from './options.js'
import { type FetchPolicy, toFetchPolicy } from './policy.js'
import { checkRedirectMode, isFollowed, MAX_REDIRECTS, toNextHop } from './redirect.js'
import { toSenderFactory } from './sign.js'

export type { Fetch, FetchOptions }

function sendHop(call: Call, sender: Sender, hop: Hop): Promise<Exchange> {
  const outgoing = toOutgoingHop(call, hop)
  return hop.isTrusted ? sender.sendSigned(outgoing) : outgoing.send(outgoing.createRequest())
}

/** The response that the call goes on with. One that is refused is cancelled. */
async function acceptResponse(call: Call, exchange: Exchange): Promise<Response> {
  const { verify } = call.policy
  try {
    checkRedirectMode(call, exchange.response)
    // A redirect is verified too: a forged one would fetch a genuine answer to another question.
    return verify ? await abortable(verify(exchange), call.signal) : exchange.response
  } catch (error) {
    discard(exchange.response)
    throw error
  }
}

function markRedirected(response: Response, request: Request): Response {
  return withLocation(response, { url: response.url || request.url, redirected: true })
}

async function followHops(call: Call, sender: Sender): Promise<Response> {
  let hop = await abortable(readFirstHop(call, sender), call.signal)
  for (let redirects = 0; ; redirects++) {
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

function createClient(policy: FetchPolicy, createSender: () => Sender): Fetch {
  return async (input, init) => await followHops(toCall(policy, input, init), createSender())
}

/** {@link createFetch} for a protocol that signs and sends a hop in its own way. It is not public. */
export function createProtocolFetch(options: Omit<FetchOptions, 'sign'>, sender: Sender): Fetch {
  return createClient(toFetchPolicy(options), () => sender)
}

/**
 * Makes a `fetch` that signs each request, redirects and retries included, and can verify each response against
 * the request that was sent.
 *
 * Without `verify` it does **not** check responses at all. With it, it does not check the status: a signed 500
 * resolves, as it does in `fetch`.
 *
 * @throws A `TypeError` for a mistake in the options. The function that it returns rejects as `fetch` does, or
 * with a {@link SignatureError} that has one of the codes of `signRequest` or `verifyResponse`.
 * @example
 * ```ts
 * import { createFetch, importKey } from 'httpseal'
 *
 * const signedFetch = createFetch({ sign: { key }, verify: { key: await importKey(publicPem) } })
 * const answer = await signedFetch(url, { method: 'POST', body })
 * ```
 */
export function createFetch(options: FetchOptions = {}): Fetch {
  return createClient(toFetchPolicy(options), toSenderFactory(options.sign))
}
