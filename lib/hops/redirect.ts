// The Fetch standard's "HTTP-redirect fetch", done here because `fetch` would send the old signature on.
import { fromLatin1 } from '../bytes.js'
import { percentEncode } from '../encodings.js'
import { takesNoBody } from '../message/kinds.js'
import { copyHeaders } from '../message/rebuild.js'
import { onWorkerd } from '../runtime.js'
import type { Call } from './call.js'
import type { Hop, Sender } from './hop.js'
import { toNextReferral } from './referrer.js'

export const MAX_REDIRECTS = 20

const Status = { movedPermanently: 301, found: 302, seeOther: 303, temporary: 307, permanent: 308 }
const REDIRECT_STATUSES = /* @__PURE__ */ Object.values(Status)

const NON_ASCII = /[\x80-\xff]/g

/** These hold for one request only. */
const PER_HOP_FIELDS = ['host', 'signature', 'signature-input']

/** These describe the body, and go when it goes. */
const BODY_FIELDS = [
  'content-encoding',
  'content-language',
  'content-length',
  'content-location',
  'content-type',
  'content-digest',
  'repr-digest',
  'unencoded-digest',
  'digest',
]

/** These say who is asking, and go only to a trusted origin. */
const CREDENTIAL_FIELDS = ['authorization', 'proxy-authorization', 'cookie']

function isRedirect({ status }: Response): boolean {
  return REDIRECT_STATUSES.includes(status)
}

/** Throws if the response is a redirect that the call forbids, or wants followed and cannot see. */
export function checkRedirectMode({ redirect }: Call, response: Response): void {
  const isHidden = response.type === 'opaqueredirect'
  if (redirect === 'error' && (isHidden || isRedirect(response))) {
    throw new TypeError("The server redirected, and redirect is 'error'")
  }
  if (redirect === 'follow' && isHidden) {
    throw new TypeError(
      'A browser hides where a redirect leads, so it cannot be signed: request the final URL',
    )
  }
}

/** Whether the response leads to another hop. Any other response ends the call. */
export function isFollowed({ redirect }: Call, response: Response): boolean {
  return redirect !== 'manual' && isRedirect(response) && response.headers.has('location')
}

function isPlainHttpUrl({ protocol, username, password }: URL): boolean {
  const isHttp = protocol === 'http:' || protocol === 'https:'
  return isHttp && !username && !password
}

function parseLocation({ headers }: Response, base: string): URL {
  const field = headers.get('location') ?? ''
  // Except on workerd, a Location's raw UTF-8 arrives as one character for each byte.
  const location = onWorkerd() ? field : percentEncode(fromLatin1(field), NON_ASCII, 'upper')
  const url = URL.canParse(location, base) ? new URL(location, base) : undefined
  if (!url || !isPlainHttpUrl(url)) {
    throw new TypeError('The redirect does not lead to an HTTP URL without credentials')
  }
  return url
}

function turnsIntoGet(hop: Hop, { status }: Response, sender: Sender): boolean {
  if (status === Status.seeOther) {
    return !takesNoBody(hop.method)
  }
  if (status === Status.movedPermanently || status === Status.found) {
    return hop.method === 'POST' && !sender.keepsPost?.(hop)
  }
  return false
}

function isTrustedUrl({ request, policy }: Call, url: URL): boolean {
  return url.origin === new URL(request.url).origin || policy.isTrustedOrigin(url)
}

function withoutFields(hop: Hop, names: readonly string[]): Hop {
  const headers = copyHeaders(hop.headers)
  for (const name of names) {
    headers.delete(name)
  }
  return { ...hop, headers }
}

/** The hop that a redirect leads to. */
export function toNextHop(call: Call, sender: Sender, hop: Hop, redirect: Response): Hop {
  const url = parseLocation(redirect, hop.url)
  const referral = toNextReferral(hop.referral, hop.url, redirect)
  let next = withoutFields({ ...hop, url: url.href, referral }, PER_HOP_FIELDS)
  if (turnsIntoGet(hop, redirect, sender)) {
    next = withoutFields({ ...next, method: 'GET', body: null }, BODY_FIELDS)
  }
  if (next.body === 'streamed') {
    throw new TypeError('A streamed body cannot be sent again after a redirect')
  }
  // Trust does not return: a stranger could send us back to have a request of its choice signed.
  if (hop.isTrusted && !isTrustedUrl(call, url)) {
    next = withoutFields({ ...next, isTrusted: false }, [
      ...CREDENTIAL_FIELDS,
      ...call.policy.credentialFields,
    ])
  }
  return next
}
