import { isFetchResponse } from '../message/kinds.js'
import { rebuildRequest, takesNoBody, withLocation } from '../message/rebuild.js'
import { discard, readFetchBody } from '../message/streams.js'
import { toOrigin } from '../message/target.js'
import { ResponseView } from '../message/view.js'
import { checkArgument, checkOptions } from '../options.js'
import { meetChallenge } from '../sign/accept-signature.js'
import type { SignOptions } from '../sign/options.js'
import { createSignedRequest } from '../sign/outgoing.js'
import { toSignPolicy } from '../sign/policy.js'
import { addSignature } from '../sign/rfc9421.js'
import { carriesVerified, checkFunctionResult } from '../verify/function-result.js'
import type { VerifyOptions } from '../verify/options.js'
import { verifyView } from '../verify/pipeline.js'
import { toVerifyPolicy } from '../verify/policy.js'
import { rfc9421 } from '../verify/rfc9421.js'
import { type Hop, isRedirect, MAX_REDIRECTS, nextHop } from './redirect.js'

/** Options of {@link createFetch}. */
export interface FetchOptions {
  /** Signing options, or a function that returns the signed request. */
  sign?: SignOptions | ((request: Request) => Request | Promise<Request>)
  /** Verifying options, or a function that returns the verified result. `request` is the one that was sent. */
  verify?: VerifyOptions | ((response: Response, request: Request) => unknown)
  /** Default: the global `fetch`. */
  fetch?: (request: Request, init: RequestInit) => Response | Promise<Response>
  /** Other origins that get a signature and credentials when a redirect leads there. */
  trustedOrigins?: readonly string[] | ((url: URL) => boolean)
}

// These are in the Request already. All else in `init` is the runtime's own, and goes on as it is.
const IN_REQUEST = /^(method|headers|body|redirect|duplex)$/

/** Settles as `work` does, or as soon as the signal aborts. */
function abortable<T>(work: Promise<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const abort = () => reject(signal.reason)
    if (signal.aborted) abort()
    signal.addEventListener('abort', abort)
    work.then(resolve, reject).finally(() => signal.removeEventListener('abort', abort))
  })
}

function readVerifier(
  verify: FetchOptions['verify'],
): ((response: Response, request: Request) => Promise<unknown>) | undefined {
  if (verify === undefined) return undefined
  if (typeof verify === 'function')
    return async (response, request) => {
      const result = await verify(response, request)
      checkFunctionResult(result)
      return result
    }
  const policy = toVerifyPolicy(verify)
  return async (response, request) =>
    verifyView(new ResponseView(response, { ...policy, request }), policy, rfc9421)
}

function readTrust(trusted: FetchOptions['trustedOrigins'] = []): (url: URL) => boolean {
  if (typeof trusted === 'function') return (url) => trusted(new URL(url)) === true
  checkArgument(Array.isArray(trusted), 'trustedOrigins', 'a list of origins or a function')
  const origins = trusted.map(toOrigin)
  return (url) => origins.includes(url.origin)
}

async function firstHop(request: Request, streamed: boolean, verifies: boolean): Promise<Hop> {
  const headers = new Headers(request.headers)
  // fetch would decode the body, and leave nothing to check Content-Digest against.
  if (verifies && !headers.has('accept-encoding')) headers.set('accept-encoding', 'identity')
  const hop = { url: request.url, method: request.method, headers, trusted: true }
  if (request.body === null || takesNoBody(request.method)) return { ...hop, body: null }
  if (streamed) return { ...hop, body: undefined }

  return { ...hop, body: await readFetchBody(request, Infinity) }
}

/** A `fetch` that signs each request, redirects and retries included, and can verify each response. */
export function createFetch(
  options: FetchOptions = {},
): (input: string | URL | Request, init?: RequestInit) => Promise<Response> {
  checkOptions(options, { sign: 'custom', verify: 'custom', fetch: 'function', trustedOrigins: 'custom' })
  const { sign } = options
  const policy = sign === undefined || typeof sign === 'function' ? undefined : toSignPolicy(sign)
  const verify = readVerifier(options.verify)
  const isApproved = readTrust(options.trustedOrigins)
  // Bound now, so that the result can replace the global one.
  const send = options.fetch ?? globalThis.fetch.bind(globalThis)

  async function signed(request: Request): Promise<Request> {
    if (policy) return createSignedRequest(request, policy, addSignature)
    const result = typeof sign === 'function' ? await sign(request) : request
    checkArgument(typeof result?.clone === 'function', 'What a sign function returns', 'the signed Request')
    return result
  }

  return async (input, init) => {
    // workerd's constructor refuses 'error'.
    const first = new Request(input, init?.redirect === 'error' ? { ...init, redirect: 'manual' } : init)
    const mode = init?.redirect ?? first.redirect
    // The caller's own signal: on Node, a copy of it stops following once its Request is collected.
    const signal =
      init?.signal ??
      (init?.signal !== null && (input as Request).signal ? (input as Request).signal : first.signal)
    const passed = Object.entries(init ?? {}).filter(([name]) => !IN_REQUEST.test(name))
    const sendInit = {
      referrer: first.referrer,
      referrerPolicy: first.referrerPolicy,
      ...Object.fromEntries(passed),
      signal,
      redirect: 'manual',
    } as const
    const { origin } = new URL(first.url)
    const build = ({ trusted: _, ...hop }: Hop) => rebuildRequest(first, { ...hop, redirect: 'manual' })
    let hop = await abortable(firstHop(first, policy?.digest === false, !!verify), signal)
    let mayRetry = true

    for (let redirects = 0; ; redirects++) {
      let sent = hop.trusted ? await abortable(signed(build(hop)), signal) : build(hop)
      let response = await send(sent, sendInit)
      try {
        const challenge =
          (response.status === 401 || response.status === 403) && response.headers.get('accept-signature')
        if (challenge && policy && mayRetry && hop.trusted && hop.body !== undefined) {
          mayRetry = false
          const again = await abortable(meetChallenge(build(hop), policy, challenge), signal)
          if (again) {
            discard(response)
            sent = again
            response = await send(sent, sendInit)
          }
        }
        const hidden = response.type === 'opaqueredirect'
        if (mode === 'error' && (hidden || isRedirect(response))) {
          throw new TypeError("The server redirected, and redirect is 'error'")
        }
        if (hidden && mode === 'follow') {
          throw new TypeError(
            'A browser hides where a redirect leads, so it cannot be signed: request the final URL',
          )
        }
        // A redirect is verified too: a forged one would fetch a genuine answer to another question.
        const outcome = verify && (await abortable(verify(response, sent), signal))
        // httpseal/stream hands back the response whose body is checked.
        if (carriesVerified(outcome) && isFetchResponse(outcome)) response = outcome
        if (mode === 'manual' || !isRedirect(response) || !response.headers.has('location')) {
          return redirects
            ? withLocation(response, { url: response.url || sent.url, redirected: true })
            : response
        }
        if (redirects === MAX_REDIRECTS)
          throw new TypeError(`The server redirected more than ${MAX_REDIRECTS} times`)
        hop = nextHop(hop, response, (url) => url.origin === origin || isApproved(url))
        discard(response)
      } catch (error) {
        discard(response)
        throw error
      }
    }
  }
}
