// Copies of messages. Fetch's constructors drop several properties without a word.

import type { Bytes } from '../bytes.js'
import { fail } from '../errors.js'
import { eachLine, isHeaders } from './fields.js'
import { hasBody, hidesRequestBodies, toBodyStream, withStreamedBody } from './hidden-body.js'
import { takesNoBody } from './kinds.js'
import { checkUnread } from './streams.js'
import type { Fields } from './types.js'

export interface RequestChanges {
  url?: string
  method?: string
  headers?: Headers
  /** If it is absent, the copy takes over the original's body. */
  body?: Bytes | ReadableStream | null
  redirect?: RequestRedirect
  cache?: RequestCache
  referrer?: string
  referrerPolicy?: ReferrerPolicy
}

/** What a copy that is built from a URL has to be told. `cf` is workerd's. */
const REQUEST_SETTINGS = [
  'cache',
  'credentials',
  'integrity',
  'keepalive',
  'mode',
  'redirect',
  'signal',
  'cf',
]

/** Fetch refuses a body with these, even an empty one. */
export const NULL_BODY_STATUSES = [204, 205, 304]

// On Node a copy follows the original's signal only while the original is alive.
const originals = /* @__PURE__ */ new WeakMap<Request, Request>()

export function isInformational(status: number): boolean {
  return status < 200
}

/** A copy that is built on the original keeps its hidden settings, such as a dispatcher. */
function buildOnOriginal(request: Request, init: RequestInit): Request | undefined {
  const dropsBody = init.body === null && hasBody(request)
  if (dropsBody) {
    return undefined
  }
  try {
    return new Request(request, init)
  } catch {
    // The original is of a framework's own Request class. Any other fault comes up again in `buildFromUrl`.
    return undefined
  }
}

function buildFromUrl(url: string, request: Request, init: RequestInit): Request {
  const settings = Object.fromEntries(REQUEST_SETTINGS.map((name) => [name, Reflect.get(request, name)]))
  // Only a browser can make a navigation.
  if (settings.mode === 'navigate') {
    settings.mode = 'same-origin'
  }
  return new Request(url, { ...settings, ...init, body: init.body === undefined ? request.body : init.body })
}

function build(url: string, request: Request, init: RequestInit): Request {
  const onOriginal = url === request.url ? buildOnOriginal(request, init) : undefined
  return onOriginal ?? buildFromUrl(url, request, init)
}

/** Where bodies are hidden, the stream that a copy needs and that no constructor would take. */
function findStreamToAttach(
  url: string,
  request: Request,
  { body }: RequestInit,
): ReadableStream | undefined {
  if (body !== undefined) {
    return body instanceof ReadableStream ? body : undefined
  }
  const isTakenOver = url === request.url && request instanceof Request && !request.body
  return isTakenOver || !hasBody(request) ? undefined : toBodyStream(request)
}

export function rebuildRequest(request: Request, { url = request.url, ...changes }: RequestChanges): Request {
  const { method, headers, referrer, referrerPolicy } = request
  const init = { method, headers, referrer, referrerPolicy, duplex: 'half', ...changes }
  // workerd shows a body on a GET that it received, but will not build one with it.
  if (request.body && takesNoBody(init.method)) {
    init.body = null
  }
  if (init.body === undefined) {
    checkUnread(request)
  }
  const stream = hidesRequestBodies() ? findStreamToAttach(url, request, init) : undefined
  const copy = stream
    ? withStreamedBody(build(url, request, { ...init, body: null }), stream)
    : build(url, request, init)
  originals.set(copy, request)
  return copy
}

/** Sets `url` and `redirected`, which no constructor can, on a response and on its clones. */
export function withLocation(
  response: Response,
  { url, redirected }: Pick<Response, 'url' | 'redirected'>,
): Response {
  const clone = response.clone.bind(response)
  return Object.defineProperties(response, {
    url: { value: url, configurable: true },
    redirected: { value: redirected, configurable: true },
    clone: { value: () => withLocation(clone(), { url, redirected }), configurable: true },
  })
}

/** A copy whose headers can be changed. Without `body`, it takes over the original's. */
export function rebuildResponse(response: Response, body?: Bytes | ReadableStream): Response {
  const { status } = response
  const isWorkerdUpgrade = 'webSocket' in response && Boolean(response.webSocket)
  if (isInformational(status) && !isWorkerdUpgrade) {
    fail('invalid_component', `A Response with status ${status} cannot be rebuilt: use signatureHeaders`)
  }
  if (!body) {
    checkUnread(response)
  }
  const hasNullBody = isInformational(status) || NULL_BODY_STATUSES.includes(status)
  // The original as `init` carries workerd's `cf`, `webSocket` and `encodeBody` across.
  const copy = new Response(hasNullBody ? null : (body ?? response.body), response)
  return response.url ? withLocation(copy, response) : copy
}

/** The fields to set, by lower-case name. A list is of lines that stay apart. */
type FieldValues = Readonly<Record<string, string | readonly string[]>>

/**
 * While msw runs, the global `Headers` is a proxy that copies from a record of its own, which repeats some
 * fields and brings back removed ones. The prototype still names the real class.
 */
export function copyHeaders(headers: Headers): Headers {
  return Reflect.construct(Headers.prototype.constructor, [headers])
}

export function setFields(headers: Headers, added: FieldValues, removed: readonly string[] = []): Headers {
  for (const name of removed) {
    headers.delete(name)
  }
  for (const [name, value] of Object.entries(added)) {
    if (typeof value === 'string') {
      headers.set(name, value)
      continue
    }
    headers.delete(name)
    for (const line of value) {
      headers.append(name, line)
    }
  }
  return headers
}

/** A copy of the same shape, with `added` in place of any lines of the same names, and without `removed`. */
export function withFields(fields: Fields, added: FieldValues, removed: readonly string[] = []): Fields {
  if (isHeaders(fields)) {
    return setFields(copyHeaders(fields), added, removed)
  }
  const dropped = new Set([...removed, ...Object.keys(added)])
  const isKept = (name: string) => !dropped.has(name.toLowerCase())
  if (!(Symbol.iterator in fields)) {
    return { ...Object.fromEntries(Object.entries(fields).filter(([name]) => isKept(name))), ...added }
  }
  const lines: [string, string][] = []
  eachLine(fields, (name, value) => {
    if (isKept(name)) {
      lines.push([name, value])
    }
  })
  eachLine(added, (name, value) => lines.push([name, value]))
  return lines
}
