// A `fetch` that takes each hop through the same steps: sign and send, verify, and follow a redirect.
import { withLocation } from '../message/rebuild.js'
import { discard } from '../message/streams.js'
import { cancelOnFailure } from './abort.js'
import { type Call, findUnsendableStream, readFirstHop, readIntoInit, toCall, toOutgoingHop } from './call.js'
import { hasForeignBody, readForeignBody } from './foreign-body.js'
import type { Exchange, Hop, Sender } from './hop.js'
import type { Fetch, FetchOptions, ForeignFetch, ForeignFetchOptions } from './options.js'
import { type FetchPolicy, toFetchPolicy } from './policy.js'
import { checkRedirectMode, isFollowed, MAX_REDIRECTS, toNextHop } from './redirect.js'
import { toSenderFactory } from './sign.js'
import { Transport } from './transport.js'

export type { Fetch, FetchOptions }

function sendHop(call: Call, sender: Sender, hop: Hop): Promise<Exchange> {
  const outgoing = toOutgoingHop(call, hop)
  return hop.isTrusted ? sender.sendSigned(outgoing) : outgoing.send(outgoing.createRequest())
}

async function checkResponse(call: Call, exchange: Exchange): Promise<Response> {
  const { verify } = call.policy
  checkRedirectMode(call, exchange.response)
  // A redirect is verified too: a forged one would fetch a genuine answer to another question.
  return verify ? await verify(exchange, call.canAbort ? call.signal : undefined) : exchange.response
}

/** The response that the call goes on with. One that is refused is cancelled. */
function acceptResponse(call: Call, exchange: Exchange): Promise<Response> {
  return cancelOnFailure(exchange.response, checkResponse(call, exchange), call.signal)
}

function markRedirected(response: Response, request: Request): Response {
  return withLocation(response, { url: response.url || request.url, redirected: true })
}

async function followHops(call: Call, sender: Sender): Promise<Response> {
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

/** Sends a request as it is, for a call that a wrapper of the global `fetch` has handed back to the client. */
async function passOn({ transport, request, init }: Call): Promise<Exchange> {
  const { referrer, referrerPolicy } = request
  const transmission = { request, init: { referrer, referrerPolicy, ...init }, isStreamed: false }
  return { request, response: await transport.sendBeneath(transmission) }
}

function createClient(policy: FetchPolicy, createSender: () => Sender): Fetch {
  const transport = new Transport(client, policy.fetch)

  async function client(input: string | URL | Request, given?: RequestInit): Promise<Response> {
    const init = hasForeignBody(given) ? await readForeignBody(given) : given
    const stream = findUnsendableStream(input, init)
    const call = toCall(policy, transport, input, stream ? await readIntoInit(stream, input, init) : init)
    switch (transport.recognize(call.request, input)) {
      case 'none':
        return await cancelOnFailure(call.request, followHops(call, createSender()), call.signal)
      case 'certain':
        // The call that sent it verifies the response.
        return (await passOn(call)).response
      case 'likely':
        // It may be the application's own, so it is verified. It may be a hop to a stranger, so it is not signed.
        return await acceptResponse(call, await passOn(call))
    }
  }

  return client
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
 * @throws {SignatureError} From the function that it returns, which otherwise rejects as `fetch` does: the
 * codes of `signRequest`, such as `invalid_component`, and those of `verifyResponse`, such as
 * `missing_signature` or `bad_signature`.
 * @throws {TypeError} For a mistake in the options.
 * @example
 * ```ts
 * import { createFetch, importKey } from 'httpseal'
 *
 * const signedFetch = createFetch({ sign: { key }, verify: { key: await importKey(publicPem) } })
 * const answer = await signedFetch(url, { method: 'POST', body })
 * ```
 */
export function createFetch(options?: FetchOptions): Fetch
/**
 * Makes a signing `fetch` over that of undici or node-fetch. It takes that library's options too.
 *
 * Without `verify` it does **not** check responses at all. With it, it does not check the status: a signed
 * 500 resolves, as it does in `fetch`.
 *
 * @throws {SignatureError} From the function that it returns, which otherwise rejects as `fetch` does: the
 * codes of `signRequest`, such as `invalid_component`, and those of `verifyResponse`, such as
 * `missing_signature` or `bad_signature`.
 * @throws {TypeError} For a mistake in the options.
 * @example
 * ```ts
 * import { createFetch } from 'httpseal'
 * import { Agent, fetch } from 'undici'
 *
 * const signedFetch = createFetch({ sign: { key }, fetch })
 * const answer = await signedFetch(url, { dispatcher: new Agent({ connections: 10 }) })
 * ```
 */
export function createFetch<Init>(options: ForeignFetchOptions<Init>): ForeignFetch<Init>
// `Parameters` and `ReturnType` read the last overload, so the usual one is repeated.
/**
 * Makes a `fetch` that signs each request, and can verify each response.
 *
 * Without `verify` it does **not** check responses at all. With it, it does not check the status: a signed
 * 500 resolves, as it does in `fetch`.
 *
 * @throws {SignatureError} From the function that it returns, which otherwise rejects as `fetch` does: the
 * codes of `signRequest`, such as `invalid_component`, and those of `verifyResponse`, such as
 * `missing_signature` or `bad_signature`.
 * @throws {TypeError} For a mistake in the options.
 * @example
 * ```ts
 * import { createFetch } from 'httpseal'
 *
 * const answer = await createFetch({ sign: { key } })(url)
 * ```
 */
export function createFetch(options?: FetchOptions): Fetch
export function createFetch(options: object = {}): Fetch {
  const given: FetchOptions = options
  return createClient(toFetchPolicy(given), toSenderFactory(given.sign))
}
