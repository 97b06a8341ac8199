// A request's abort signal, which on a runtime's own server is costly to touch.
//
// Deno, Bun and workerd make the signal only when it is first asked for. Deno then prints a warning,
// and its `clone()` asks for the signal too.
import { isFetch } from '../message/kinds.js'
import { takesNoBody } from '../message/rebuild.js'
import type { RequestMessage } from '../message/types.js'
import { onBun, onDeno, onWorkerd } from '../runtime.js'

/** Such a request came from a connection, so its body ends with an error when the client leaves. */
function isFramedByRuntime(request: Request): boolean {
  return (onDeno() || onBun() || onWorkerd()) && request.headers.has('content-length')
}

/** The signal that must stop the reading of a request's body; `undefined` if none is needed. */
export function findBodySignal(request: RequestMessage): AbortSignal | undefined {
  // A request without a body holds nothing up, so it is served even if its client has left.
  if (!isFetch(request) || isFramedByRuntime(request) || !request.body) {
    return undefined
  }
  return request.signal
}

/** A framework's subclass, or an object with members of its own, must reach the handler as it is. */
function isBare(request: Request): boolean {
  return Object.getPrototypeOf(request) === Request.prototype && Object.keys(request).length === 0
}

/**
 * On Deno, a copy of a served request that takes over its body, and can be cloned without the warning.
 * Any other request is returned as it is. An upgrade is a GET, so it is never copied.
 */
export function toQuietRequest(request: Request): Request {
  if (!onDeno() || takesNoBody(request.method) || !isFramedByRuntime(request) || !isBare(request)) {
    return request
  }
  const { url, method, headers, body, bodyUsed } = request
  if (!body || bodyUsed || body.locked) {
    return request
  }
  const copy = new Request(url, { method, headers, body })
  return Object.defineProperty(copy, 'signal', { get: () => request.signal, configurable: true })
}
