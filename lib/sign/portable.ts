// What is signed has to be what is sent. Where runtimes disagree on how a Fetch message goes out or comes
// in, it is first put in the one form that they all leave alone. `docs/runtimes.md` has the table.
import { fail } from '../errors.js'
import { MessageBody } from '../message/body.js'
import { hidesRequestBodies } from '../message/hidden-body.js'
import { isFetch } from '../message/kinds.js'
import { rebuildRequest } from '../message/rebuild.js'
import type { AddedFields, MessageView } from '../message/view.js'
import { isDerived } from '../rfc9421/signature-base.js'
import type { SignPolicy } from './policy.js'

/** A `?` with no query after it. It captures all that comes before. */
const BARE_QUERY = /^([^?#]*)\?(?=#|$)/
const BEFORE_QUERY = /^[^?#]*/

/** A browser hides these two from a Request, and sends them all the same. */
const SET_BY_BROWSER = ['host', 'content-length']

/** Whether the signature tells `/p?` from `/p`. Node 20 sends the one as the other. */
function coversBareQuery({ components }: SignPolicy): boolean {
  return components.some(({ component: { id } }) => id === '@target-uri' || id === '@request-target')
}

/** For a Request that the caller sends as it is, and that so cannot be mended. */
export function checkNoBareQuery(view: MessageView, policy: SignPolicy): void {
  const hasBareQuery = view.kind === 'request' && isFetch(view.message) && view.target.query === '?'
  if (hasBareQuery && coversBareQuery(policy)) {
    fail('invalid_component', 'Some runtimes drop a bare "?" from the URL: remove it, or use signRequest')
  }
}

function toPortableLine(request: Request, policy: SignPolicy): { url: string; method: string } {
  const { method } = request
  const url = coversBareQuery(policy) ? request.url.replace(BARE_QUERY, '$1') : request.url
  // An earlier signature has the path and the method as they are.
  if (request.headers.has('signature') && !policy.replace) {
    return { url, method }
  }
  // Some servers would change a `^` and a lower-case `patch` on arrival.
  return {
    url: url.replace(BEFORE_QUERY, (start) => start.replaceAll('^', '%5E')),
    method: method.toUpperCase() === 'PATCH' ? 'PATCH' : method,
  }
}

/** The request itself, or a copy with the URL and method that every runtime leaves alone. */
export function toPortableRequest(request: Request, policy: SignPolicy): Promise<Request> {
  return withRequestLine(request, toPortableLine(request, policy), policy)
}

/** The request itself if it has this URL and method, or else a copy that has. */
export async function withRequestLine(
  request: Request,
  { url, method }: Pick<Request, 'url' | 'method'>,
  policy: SignPolicy,
): Promise<Request> {
  if (url === request.url && method === request.method) {
    return request
  }
  // Firefox cannot move a body to another URL without reading it.
  if (policy.digest === false && !hidesRequestBodies()) {
    return rebuildRequest(request, { url, method })
  }
  // A copy under another URL would get the body as a stream, and be sent without its length.
  const body = new MessageBody(request, policy)
  const bytes = body.isAbsent ? undefined : await body.read()
  return rebuildRequest(request, { url, method, body: bytes?.length ? bytes : null })
}

/** Deno and workerd send repeated lines apart, and a receiver may join them in another way. */
export function joinCoveredLines(headers: Headers, { components }: SignPolicy): void {
  for (const { component } of components) {
    const { name } = component
    // The lines of Set-Cookie must never be joined (RFC 9110 section 5.3).
    if (isDerived(component) || component.req || name === 'set-cookie') {
      continue
    }
    const value = headers.get(name)
    if (value !== null) {
      headers.set(name, value)
    }
  }
}

/** A browser drops a forbidden header in silence, and under `no-cors` nearly every header. */
export function checkNoneDropped(headers: Headers, added: AddedFields): void {
  for (const name of Object.keys(added)) {
    if (!headers.has(name) && !SET_BY_BROWSER.includes(name)) {
      fail(
        'invalid_component',
        `The runtime will not send "${name}": it is forbidden here, or mode is no-cors`,
      )
    }
  }
}
