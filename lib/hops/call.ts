// One call to a client: what its two arguments mean, and the requests that are made from them.
import { utf8 } from '../bytes.js'
import { hasBody, hidesRequestBodies } from '../message/hidden-body.js'
import { isFetchRequest, takesNoBody } from '../message/kinds.js'
import { copyHeaders, rebuildRequest } from '../message/rebuild.js'
import { cancelOnFailure, discard, readFetchBody, readStream } from '../message/streams.js'
import type { Exchange, Hop, OutgoingHop, Sender, Transmission } from './hop.js'
import { toFirstReferral } from './referrer.js'

/** What a client's options come to, as far as the hops need them. */
export interface HopPolicy {
  /** Sends one request. `unsigned` are its fields from before it was signed. */
  send(transmission: Transmission, unsigned: Headers): Promise<Response>
  /** Whether `trustedOrigins` names this URL's origin. */
  isTrustedOrigin(url: URL): boolean
  /** The fields, beside HTTP's own, that say who is asking. They go only to a trusted origin. */
  readonly credentialFields: readonly string[]
  /** It is `undefined` if responses are not verified. */
  readonly responseCheck?: ResponseCheck
}

/** How a client verifies responses. */
export interface ResponseCheck {
  /** The settings that the call needs for that. */
  toSettings(request: Request, init?: RequestInit): Pick<RequestInit, 'cache'>
  /** Resolves to the response that the caller may have, or rejects. `signal` is the caller's, if there is one. */
  verify(exchange: Exchange, signal: AbortSignal | undefined): Promise<Response>
}

export type FetchInput = string | URL | Request

export interface Call {
  readonly policy: HopPolicy
  /** The request that the arguments describe. */
  readonly request: Request
  /** Its body, if that was given as text. */
  readonly text: string | undefined
  readonly redirect: RequestRedirect
  /** The caller's signal, or else one that never aborts. */
  readonly signal: AbortSignal
  /** Whether the signal is the caller's. */
  readonly canAbort: boolean
  /** The second argument of `fetch` at every hop. */
  readonly init: RequestInit
}

/** These are in the Request already. All else in `init`, such as a runtime's own options, goes on as it is. */
const HELD_BY_REQUEST = ['method', 'headers', 'body', 'redirect', 'duplex']

/** Fetch answers these schemes itself, so there is no server to sign for. */
const LOCAL_URL = /^(about|blob|data):/

/** It has to be the caller's own signal: on Node, a copy stops following once its Request is collected. */
function findSignal(input: FetchInput, init?: RequestInit): AbortSignal | undefined {
  if (init?.signal !== undefined) {
    return init.signal ?? undefined
  }
  return isFetchRequest(input) ? input.signal : undefined
}

/** A body that is a stream, where a Request would turn it into the text "[object ReadableStream]". */
export function findUnsendableStream(input: FetchInput, init?: RequestInit): ReadableStream | undefined {
  if (!hidesRequestBodies()) {
    return undefined
  }
  const body = init?.body ?? (isFetchRequest(input) ? input.body : undefined)
  return body instanceof ReadableStream ? body : undefined
}

/** `init`, with the bytes of that stream for its body. */
export async function readIntoInit(
  stream: ReadableStream,
  input: FetchInput,
  init?: RequestInit,
): Promise<RequestInit> {
  return { ...init, body: await readStream(stream, { limit: Infinity, signal: findSignal(input, init) }) }
}

export function toCall(policy: HopPolicy, input: FetchInput, init?: RequestInit): Call {
  // workerd's constructor refuses 'error'.
  const request = new Request(input, init?.redirect === 'error' ? { ...init, redirect: 'manual' } : init)
  const given = findSignal(input, init)
  const signal = given ?? request.signal
  const passedOn = Object.entries(init ?? {}).filter(([name]) => !HELD_BY_REQUEST.includes(name))
  const cache = policy.responseCheck?.toSettings(request, init)
  return {
    policy,
    request,
    text: typeof init?.body === 'string' ? init.body : undefined,
    redirect: init?.redirect ?? request.redirect,
    signal,
    canAbort: given !== undefined,
    init: { ...Object.fromEntries(passedOn), ...cache, signal, redirect: 'manual' },
  }
}

async function readBody({ request, text, signal }: Call, { streamsBody }: Sender): Promise<Hop['body']> {
  if (takesNoBody(request.method) || !hasBody(request)) {
    return null
  }
  if (streamsBody) {
    return 'streamed'
  }
  return text === undefined ? await readFetchBody(request, signal) : utf8(text)
}

export async function readFirstHop(call: Call, sender: Sender): Promise<Hop> {
  const { url, method } = call.request
  const headers = copyHeaders(call.request.headers)
  // `fetch` would decode the body, and leave nothing to check Content-Digest against.
  if (call.policy.responseCheck && !headers.has('accept-encoding')) {
    headers.set('accept-encoding', 'identity')
  }
  const body = await readBody(call, sender)
  return {
    url,
    method,
    headers,
    body,
    referral: toFirstReferral(call.request, call.init),
    isTrusted: !LOCAL_URL.test(url),
  }
}

function createRequest({ request, init }: Call, { url, method, headers, body, referral }: Hop): Request {
  return rebuildRequest(request, {
    url,
    method,
    headers,
    body: body === 'streamed' ? undefined : body,
    redirect: 'manual',
    ...referral,
    // A caller's own `fetch` may send the Request alone.
    ...(init.cache && { cache: init.cache }),
  })
}

async function send(call: Call, hop: Hop, request: Request): Promise<Exchange> {
  const transmission = {
    request,
    init: { ...call.init, ...hop.referral },
    isStreamed: hop.body === 'streamed',
  }
  const sending = call.policy.send(transmission, hop.headers)
  try {
    return { request, response: await cancelOnFailure(request, sending, call.signal) }
  } catch (error) {
    // A `fetch` that ignores the signal may still answer.
    sending.then(discard, () => {})
    throw error
  }
}

export function toOutgoingHop(call: Call, hop: Hop): OutgoingHop {
  return {
    url: hop.url,
    body: hop.body,
    signal: call.signal,
    createRequest: () => createRequest(call, hop),
    send: (request) => send(call, hop, request),
  }
}
