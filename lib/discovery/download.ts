// One request to a key server, bounded in time and size.
import { fail, failFrom, SignatureError } from '../errors.js'
import { discard, readStream } from '../message/body.js'
import type { DiscoveryOptions } from './admission.js'

export type Fetch = NonNullable<DiscoveryOptions['fetch']>

export interface Download {
  readonly text: string
  /** Seconds for which it may be used. */
  readonly lifetime: number
}

const TIMEOUT_SECONDS = 5
const MOST_BYTES = 256 * 1024
const LIFETIME = { least: 60, usual: 300, most: 86400 }

/** RFC 9111 section 4.2, within bounds: a key server can neither be asked on every message nor pin a key for ever. */
function readLifetime(headers: Headers): number {
  const control = headers.get('cache-control') ?? ''
  if (/(^|[ ,])no-(store|cache) *(,|$)/i.test(control)) return LIFETIME.least
  const stated = /(?:^|[ ,])max-age="?(\d+)/i.exec(control)?.[1]
  if (!stated) return LIFETIME.usual
  const age = Number(/^\d{1,10}$/.exec(headers.get('age') ?? '')?.[0] ?? 0)
  return Math.min(Math.max(Number(stated) - age, LIFETIME.least), LIFETIME.most)
}

async function request(fetch: Fetch, url: string, accept: string, signal: AbortSignal): Promise<Download> {
  // Workers refuses `redirect: 'error'`.
  const response = await fetch(url, { headers: { accept }, redirect: 'manual', credentials: 'omit', signal })
  const { status, redirected, body, headers } = response
  if (status !== 200 || redirected) {
    discard(response)
    const moved = redirected || response.type === 'opaqueredirect' || (status >= 300 && status < 400)
    fail('unavailable', `The key server answered with ${moved ? 'a redirect' : `status ${status}`}`)
  }
  const bytes = body ? await readStream(body, MOST_BYTES) : new Uint8Array()
  if (bytes.length > MOST_BYTES) fail('unavailable', `The key server sent more than ${MOST_BYTES / 1024} KiB`)
  return { text: new TextDecoder().decode(bytes), lifetime: readLifetime(headers) }
}

export async function download(fetch: Fetch, url: string, accept: string): Promise<Download> {
  const controller = new AbortController()
  let timer: ReturnType<typeof setTimeout> | undefined
  // A race as well as a signal, since an injected `fetch` may ignore the signal.
  const late = new Promise<never>((_, reject) => {
    timer = setTimeout(() => {
      reject(new SignatureError('unavailable', `The key server took more than ${TIMEOUT_SECONDS} seconds`))
      controller.abort()
    }, TIMEOUT_SECONDS * 1000)
  })
  try {
    return await Promise.race([request(fetch, url, accept, controller.signal), late])
  } catch (cause) {
    return failFrom(cause, 'unavailable', 'The key server could not be reached')
  } finally {
    clearTimeout(timer)
  }
}
