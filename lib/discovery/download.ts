// One request to a key server, bounded in time and size.
import { fail, failFrom, SignatureError } from '../errors.js'
import { discard, readStream } from '../message/streams.js'
import type { KeyFetch } from './admission.js'
import { toLifetime } from './lifetime.js'
import type { Requester } from './requester.js'
import { KeyServerStatusError } from './status-error.js'

export interface DocumentRequest {
  readonly fetch: KeyFetch
  readonly url: string
  readonly accept: string
  readonly requester?: Requester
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
  /** The seconds for which it may be used. */
  readonly lifetime: number
}

const TIMEOUT_SECONDS = 5
const MOST_KIB = 256
const MOST_BYTES = MOST_KIB * 1024

const REDIRECTED = 'The key server answered with a redirect'

function checkStatus(response: Response): void {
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

async function toRequestHeaders({
  url,
  accept,
  requester,
}: DocumentRequest): Promise<Record<string, string>> {
  if (!requester) {
    return { accept }
  }
  try {
    const signed = await requester.sign(new Request(url, { headers: { accept } }))
    return Object.fromEntries(signed.headers)
  } catch (cause) {
    fail('unavailable', 'The request to the key server could not be signed', cause)
  }
}

function toProvenance(url: string, headers: Headers): Provenance {
  const contentType = headers.get('content-type') ?? ''
  const [mediaType = ''] = contentType.split(';')
  return { url, contentType, mediaType: mediaType.trim().toLowerCase() }
}

async function send(request: DocumentRequest, signal: AbortSignal): Promise<Download> {
  const { fetch, url } = request
  const headers = await toRequestHeaders(request)
  // A slow signer may have used up the time.
  signal.throwIfAborted()
  // Workers refuses `redirect: 'error'`.
  const response = await fetch(url, { headers, redirect: 'manual', credentials: 'omit', signal })
  checkStatus(response)
  return {
    text: await readText(response),
    provenance: toProvenance(url, response.headers),
    lifetime: toLifetime(response.headers),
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
