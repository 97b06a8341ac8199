// One call to a client: what its two arguments mean, and the requests that are made from them.
import { isFetchRequest } from '../message/kinds.js'
import { rebuildRequest, takesNoBody } from '../message/rebuild.js'
import { readFetchBody } from '../message/streams.js'
import type { Hop, OutgoingHop, Sender } from './hop.js'
import type { FetchPolicy } from './policy.js'

export interface Call {
  readonly policy: FetchPolicy
  /** The request that the arguments describe. */
  readonly request: Request
  readonly redirect: RequestRedirect
  readonly signal: AbortSignal
  /** The second argument of `fetch` at every hop. */
  readonly init: RequestInit
}

/** These are in the Request already. All else in `init`, such as a runtime's own options, goes on as it is. */
const HELD_BY_REQUEST = ['method', 'headers', 'body', 'redirect', 'duplex']

/** It has to be the caller's own signal: on Node, a copy stops following once its Request is collected. */
function findSignal(input: string | URL | Request, init?: RequestInit): AbortSignal | undefined {
  if (init?.signal !== undefined) {
    return init.signal ?? undefined
  }
  return isFetchRequest(input) ? input.signal : undefined
}

export function toCall(policy: FetchPolicy, input: string | URL | Request, init?: RequestInit): Call {
  // workerd's constructor refuses 'error'.
  const request = new Request(input, init?.redirect === 'error' ? { ...init, redirect: 'manual' } : init)
  const signal = findSignal(input, init) ?? request.signal
  const passedOn = Object.entries(init ?? {}).filter(([name]) => !HELD_BY_REQUEST.includes(name))
  const { referrer, referrerPolicy } = request
  return {
    policy,
    request,
    redirect: init?.redirect ?? request.redirect,
    signal,
    init: { referrer, referrerPolicy, ...Object.fromEntries(passedOn), signal, redirect: 'manual' },
  }
}

async function readBody({ request }: Call, { streamsBody }: Sender): Promise<Hop['body']> {
  if (request.body === null || takesNoBody(request.method)) {
    return null
  }
  return streamsBody ? 'streamed' : await readFetchBody(request, Infinity)
}

export async function readFirstHop(call: Call, sender: Sender): Promise<Hop> {
  const { request, policy } = call
  const headers = new Headers(request.headers)
  // `fetch` would decode the body, and leave nothing to check Content-Digest against.
  if (policy.verify && !headers.has('accept-encoding')) {
    headers.set('accept-encoding', 'identity')
  }
  const body = await readBody(call, sender)
  return { url: request.url, method: request.method, headers, body, isTrusted: true }
}

export function toOutgoingHop(call: Call, { url, method, headers, body }: Hop): OutgoingHop {
  const isStreamed = body === 'streamed'
  const { fetch } = call.policy
  return {
    url,
    isStreamed,
    signal: call.signal,
    createRequest() {
      const changes = { url, method, headers, body: isStreamed ? undefined : body }
      return rebuildRequest(call.request, { ...changes, redirect: 'manual' })
    },
    async send(request) {
      return { request, response: await fetch(request, call.init) }
    },
  }
}
