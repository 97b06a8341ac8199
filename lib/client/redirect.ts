// The Fetch standard's "HTTP-redirect fetch", done here because fetch would send the old signature on.
import { type Bytes, fromLatin1 } from '../bytes.js'
import { percentEncode } from '../encodings.js'
import { takesNoBody } from '../message/rebuild.js'
import { onWorkerd } from '../runtime.js'

/** One request of a chain, before it is signed. */
export interface Hop {
  readonly url: string
  readonly method: string
  readonly headers: Headers
  /** `undefined` for a body that is streamed, and so can be sent only once. */
  readonly body: Bytes | null | undefined
  /** Whether it may be signed and carry credentials. */
  readonly trusted: boolean
}

export const MAX_REDIRECTS = 20

const ABOUT_BODY = /^(content-(encoding|language|location|type|length)|((content|repr|unencoded)-)?digest)$/
const CREDENTIALS = /^((proxy-)?authorization|cookie|signature-(key|agent))$/
const STALE = /^(host|signature|signature-input)$/

export const isRedirect = ({ status }: Response): boolean => [301, 302, 303, 307, 308].includes(status)

export function nextHop(hop: Hop, { status, headers: answer }: Response, trusts: (url: URL) => boolean): Hop {
  // Except on workerd, a Location's raw UTF-8 arrives as one character for each byte.
  const raw = answer.get('location') as string
  const location = onWorkerd() ? raw : percentEncode(fromLatin1(raw), /[\x80-\xff]/g, 'upper')
  const url = URL.canParse(location, hop.url) && new URL(location, hop.url)
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password) {
    throw new TypeError('The redirect does not lead to an HTTP URL without credentials')
  }
  const toGet = status === 303 ? !takesNoBody(hop.method) : status < 303 && hop.method === 'POST'
  if (!toGet && hop.body === undefined)
    throw new TypeError('A streamed body cannot be sent again after a redirect')
  // Trust does not return: a stranger could send us back to have a request of its choice signed.
  const trusted = hop.trusted && trusts(url)
  const headers = new Headers(hop.headers)
  for (const [name] of hop.headers) {
    if (STALE.test(name) || (toGet && ABOUT_BODY.test(name)) || (!trusted && CREDENTIALS.test(name)))
      headers.delete(name)
  }
  return {
    url: url.href,
    method: toGet ? 'GET' : hop.method,
    headers,
    body: toGet ? null : hop.body,
    trusted,
  }
}
