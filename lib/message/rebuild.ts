// Copies of messages. Fetch's constructors drop several properties without a word.
import type { Bytes } from '../bytes.js'
import { fail } from '../errors.js'
import { checkUnread } from './body.js'
import { eachLine, isHeaders } from './fields.js'
import type { Fields } from './types.js'

export interface RequestChanges {
  url?: string
  method?: string
  headers?: Headers
  /** Absent: the copy takes over the original's body. */
  body?: Bytes | ReadableStream | null
  redirect?: RequestRedirect
}

const SETTINGS = [
  'cache',
  'credentials',
  'integrity',
  'keepalive',
  'mode',
  'redirect',
  'signal',
  'cf',
] as const

export const takesNoBody = (method: unknown): boolean => method === 'GET' || method === 'HEAD'

// On Node a copy follows the original's signal only while the original is alive.
const originals = /* @__PURE__ */ new WeakMap<Request, Request>()

export function rebuildRequest(request: Request, changes: RequestChanges): Request {
  const copy = construct(request, changes)
  originals.set(copy, request)
  return copy
}

function construct(request: Request, { url = request.url, ...changes }: RequestChanges): Request {
  const { method, headers, referrer, referrerPolicy } = request
  const init: Record<string, unknown> = {
    method,
    headers,
    referrer,
    referrerPolicy,
    duplex: 'half',
    ...changes,
  }
  // workerd shows a body on a GET that it received, but will not build one with it.
  if (request.body && takesNoBody(init.method)) init.body = null
  if (init.body === undefined) checkUnread(request)
  if (url === request.url && (init.body !== null || request.body === null)) {
    try {
      // Built on the original where it can be, which keeps hidden settings such as a dispatcher.
      return new Request(request, init)
    } catch {
      // A framework's own Request class. Any other fault comes up again below.
    }
  }
  for (const name of SETTINGS) init[name] ??= (request as Request & { cf?: unknown })[name]
  if (init.mode === 'navigate') init.mode = 'same-origin'
  if (init.body === undefined) init.body = request.body
  return new Request(url, init)
}

/** Sets what a constructor cannot, on a response and on its clones. */
export function withOrigin(
  response: Response,
  { url, redirected }: Pick<Response, 'url' | 'redirected'>,
): Response {
  const clone = response.clone.bind(response)
  return Object.defineProperties(response, {
    url: { value: url, configurable: true },
    redirected: { value: redirected, configurable: true },
    clone: { value: () => withOrigin(clone(), { url, redirected }), configurable: true },
  })
}

/** A copy whose headers can be changed. Without `body`, it takes over the original's. */
export function rebuildResponse(response: Response, body?: Bytes | ReadableStream): Response {
  const { status } = response
  if (status < 200 && !(response as { webSocket?: unknown }).webSocket) {
    fail('invalid_component', `A Response with status ${status} cannot be rebuilt: use signatureHeaders`)
  }
  if (!body) checkUnread(response)
  const bodiless = status < 200 || status === 204 || status === 205 || status === 304
  // The original as `init` carries workerd's `cf`, `webSocket` and `encodeBody` across.
  const copy = new Response(bodiless ? null : (body ?? response.body), response)
  return response.url ? withOrigin(copy, response) : copy
}

/** A copy of the same kind, with `added` in place of any lines of the same names. */
export function withFields(fields: Fields, added: Readonly<Record<string, string>>): Fields {
  if (isHeaders(fields)) return setFields(new Headers(fields), added)
  const kept = (name: string) => !Object.hasOwn(added, name.toLowerCase())
  if (!(Symbol.iterator in fields)) {
    return { ...Object.fromEntries(Object.entries(fields).filter(([name]) => kept(name))), ...added }
  }
  const lines: [string, string][] = []
  eachLine(fields, (name, value) => kept(name) && lines.push([name, value]))
  return [...lines, ...Object.entries(added)]
}

export function setFields(headers: Headers, added: Readonly<Record<string, string>>): Headers {
  for (const [name, value] of Object.entries(added)) headers.set(name, value)
  return headers
}
