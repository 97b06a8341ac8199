// One request to a key server, bounded in time and size.
import { fail, failFrom, SignatureError } from '../errors.js'
import { discard, readStream } from '../message/body.js'
import type { Fetch } from './admission.js'
import { toLifetime } from './lifetime.js'

export interface DocumentRequest {
  readonly fetch: Fetch
  readonly url: string
  readonly accept: string
}

export interface Download {
  readonly text: string
  /** The seconds for which it may be used. */
  readonly lifetime: number
}

const TIMEOUT_SECONDS = 5
const MOST_KIB = 256
const MOST_BYTES = MOST_KIB * 1024

function isRedirect({ status, redirected, type }: Response): boolean {
  return redirected || type === 'opaqueredirect' || (status >= 300 && status < 400)
}

function checkStatus(response: Response): void {
  if (isRedirect(response)) {
    discard(response)
    fail('unavailable', 'The key server answered with a redirect')
  }
  if (response.status !== 200) {
    discard(response)
    fail('unavailable', `The key server answered with status ${response.status}`)
  }
}

async function readText({ body }: Response): Promise<string> {
  const bytes = body ? await readStream(body, MOST_BYTES) : new Uint8Array()
  if (bytes.length > MOST_BYTES) {
    fail('unavailable', `The key server sent more than ${MOST_KIB} KiB`)
  }
  return new TextDecoder().decode(bytes)
}

async function send({ fetch, url, accept }: DocumentRequest, signal: AbortSignal): Promise<Download> {
  // Workers refuses `redirect: 'error'`.
  const response = await fetch(url, { headers: { accept }, redirect: 'manual', credentials: 'omit', signal })
  checkStatus(response)
  return { text: await readText(response), lifetime: toLifetime(response.headers) }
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
