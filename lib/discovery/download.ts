// One request to a key server, bounded in time and size.
import { fail, failFrom, SignatureError } from '../errors.js'
import { discard, readStream } from '../message/streams.js'
import { currentTime } from '../options.js'
import { onWorkerd } from '../runtime.js'
import type { KeyFetch } from './admission.js'
import { type Lifetime, toLifetime, toRetryAfter } from './lifetime.js'
import type { Requester } from './requester.js'
import { KeyServerStatusError } from './status-error.js'

export interface DocumentRequest {
  readonly fetch: KeyFetch
  readonly url: string
  readonly accept: string
  readonly requester?: Requester
  readonly userAgent?: string
  /** No cache on the way may answer it. */
  readonly isForced?: boolean
  readonly now?: () => number
}

/** Where a document came from, and what its server called it. */
export interface Provenance {
  /** The URL that served it, normalized and without a fragment. No redirect was followed. */
  readonly url: string
  /** The `Content-Type` field as it was sent, with its parameters. It is empty if there was none. */
  readonly contentType: string
  /** The type and subtype alone, in lower case. */
  readonly mediaType: string
}

export interface Download {
  readonly text: string
  readonly provenance: Provenance
  /** What its server says. */
  readonly lifetime: Lifetime
}

const TIMEOUT_SECONDS = 5
const MOST_KIB = 256
export const MOST_BYTES = MOST_KIB * 1024

const REDIRECTED = 'The key server answered with a redirect'

/** The `User-Agent` for a runtime whose `fetch` sends none. Some servers, such as GoToSocial, refuse such a request. */
export function findDefaultUserAgent(): string | undefined {
  return onWorkerd() ? 'httpseal' : undefined
}

/** Whether `fetch` is a browser's, where one more header would need the key server's consent under CORS. */
function isInBrowser(url: string): boolean {
  return !new Request(url, { headers: { via: '0' } }).headers.has('via')
}

/** Cloudflare's cache and a browser's go by this setting. Under an older compatibility date, workerd refuses it. */
function toNoCacheSetting(url: string): Pick<RequestInit, 'cache'> {
  try {
    new Request(url, { cache: 'no-cache' })
    return { cache: 'no-cache' }
  } catch {
    return {}
  }
}

function checkStatus(response: Response, now: number): void {
  const { status, redirected, type } = response
  if (redirected || type === 'opaqueredirect') {
    // The status is hidden, or is that of another URL.
    discard(response)
    fail('unavailable', REDIRECTED)
  }
  if (status !== 200) {
    discard(response)
    const isRedirect = status >= 300 && status < 400
    throw new KeyServerStatusError(
      status,
      isRedirect ? REDIRECTED : `The key server answered with status ${status}`,
      toRetryAfter(response.headers, now),
    )
  }
}

async function readText({ body }: Response): Promise<string> {
  const bytes = body ? await readStream(body, { limit: MOST_BYTES }) : new Uint8Array()
  if (bytes.length > MOST_BYTES) {
    fail('unavailable', `The key server sent more than ${MOST_KIB} KiB`)
  }
  return new TextDecoder().decode(bytes)
}

async function toRequestHeaders(request: DocumentRequest): Promise<Record<string, string>> {
  const { url, accept, requester, isForced, userAgent = findDefaultUserAgent() } = request
  const headers: Record<string, string> = { accept }
  if (userAgent !== undefined) {
    headers['user-agent'] = userAgent
  }
  // RFC 9111 section 5.2.1.4.
  if (isForced && !isInBrowser(url)) {
    headers['cache-control'] = 'no-cache'
  }
  if (!requester) {
    return headers
  }
  try {
    const signed = await requester.sign(new Request(url, { headers }))
    return Object.fromEntries(signed.headers)
  } catch (cause) {
    fail('unavailable', 'The request to the key server could not be signed', cause)
  }
}

export function toProvenance(url: string, contentType: string): Provenance {
  const [mediaType = ''] = contentType.split(';')
  return { url, contentType, mediaType: mediaType.trim().toLowerCase() }
}

async function send(request: DocumentRequest, signal: AbortSignal): Promise<Download> {
  const { fetch, url } = request
  const headers = await toRequestHeaders(request)
  // A slow signer may have used up the time.
  signal.throwIfAborted()
  // Workers refuses `redirect: 'error'`.
  const settings = request.isForced ? toNoCacheSetting(url) : {}
  const response = await fetch(url, { ...settings, headers, redirect: 'manual', credentials: 'omit', signal })
  const now = currentTime(request.now)
  checkStatus(response, now)
  return {
    text: await readText(response),
    provenance: toProvenance(url, response.headers.get('content-type') ?? ''),
    lifetime: toLifetime(response.headers, now),
  }
}

/** Gets a document's text, or throws `unavailable`. */
export async function download(request: DocumentRequest): Promise<Download> {
  const controller = new AbortController()
  let timer: ReturnType<typeof setTimeout> | undefined
  // There is a race as well as a signal, since an injected `fetch` may ignore the signal.
  const timeout = new Promise<never>((_, reject) => {
    timer = setTimeout(() => {
      reject(new SignatureError('unavailable', `The key server took more than ${TIMEOUT_SECONDS} seconds`))
      controller.abort()
    }, TIMEOUT_SECONDS * 1000)
  })
  try {
    return await Promise.race([send(request, controller.signal), timeout])
  } catch (cause) {
    return failFrom(cause, 'unavailable', 'The key server could not be reached')
  } finally {
    clearTimeout(timer)
  }
}
