// A Fetch request in a guard, and how its body is read on each runtime.

import type { Bytes } from '../bytes.js'
import { SignatureError } from '../errors.js'
import { logToConsole } from '../log.js'
import { takesNoBody } from '../message/kinds.js'
import { rebuildRequest } from '../message/rebuild.js'
import { discard, failFragmented, readForDigest } from '../message/streams.js'
import { onDeno, servesFetch } from '../runtime.js'
import type { Reception } from '../verify/verifier.js'
import type { Visit } from './admission.js'

/** Such a request came from a connection, so its body ends with an error when the client leaves. */
function isFramedByRuntime(request: Request): boolean {
  return servesFetch() && request.headers.has('content-length')
}

/**
 * The signal that must stop the reading of a request's body; `undefined` if none is needed. Deno, Bun and workerd
 * make a signal only when it is first asked for, which is slow, and Deno then prints a warning.
 */
export function findBodySignal(request: Request): AbortSignal | undefined {
  // A request without a body holds nothing up, so it is served even if its client has left.
  return takesNoBody(request.method) || isFramedByRuntime(request) ? undefined : request.signal
}

/**
 * On Deno, `clone()` asks for the signal too, so the handler of a served request gets a copy instead. A framework's
 * subclass, or an object with members of its own, must reach the handler as it is.
 */
export function isCopiedOnDeno(request: Request): boolean {
  const isBare = () =>
    Object.getPrototypeOf(request) === Request.prototype && Object.keys(request).length === 0
  return onDeno() && !takesNoBody(request.method) && isFramedByRuntime(request) && isBare()
}

/** A copy of a request that Deno serves, which asks for the signal only when it is asked itself. */
export function copyOnDeno(request: Request, body: Bytes | ReadableStream): Request {
  const { url, method, headers } = request
  const copy = new Request(url, { method, headers, body })
  // The constructor escapes some characters of the URL, and the signature is over it as it came.
  return Object.defineProperties(copy, {
    url: { value: url, configurable: true },
    signal: { get: () => request.signal, configurable: true },
  })
}

export class FetchVisit implements Visit<Request> {
  /** The request that has the body. It is the one that arrived, unless that had to be used up. */
  request: Request
  received: Visit<Request>['received']
  /** Whether the guard has opened the body's stream, and has not read it to its end. */
  hasOpenedBody = false
  readonly rest: readonly unknown[]
  readonly log = logToConsole
  readonly #arrived: Request
  readonly #options: { readonly takeBody: boolean; readonly reportOnly: boolean }

  constructor(
    request: Request,
    rest: readonly unknown[],
    options: { takeBody: boolean; reportOnly: boolean },
  ) {
    this.#arrived = request
    this.request = request
    this.rest = rest
    this.#options = options
  }

  get frameworkArguments(): readonly unknown[] {
    return [this.request, ...this.rest]
  }

  findHeader(name: string): string | undefined {
    return this.request.headers.get(name) ?? undefined
  }

  toMessage(reception: Reception): Request {
    this.received = { request: this.request, reception }
    return this.request
  }

  isAbort(thrown: unknown): boolean {
    // A refusal is no abort, and the signal is not touched for it.
    if (thrown instanceof SignatureError) {
      return false
    }
    const { signal } = this.#arrived
    return signal.aborted && thrown === signal.reason
  }

  /** A limit of 0 only asks whether there is a body, which must then stay as it is. */
  readonly readBody = async (limit: number): Promise<Bytes> => {
    const { request } = this
    const { takeBody, reportOnly } = this.#options
    const reading = {
      limit,
      signal: findBodySignal(request),
      expectedSize: Number(request.headers.get('content-length')),
    }
    let bytes: Bytes
    if (limit > 0 && takeBody) {
      bytes = await readForDigest(request, reading, true)
    } else if (limit > 0 && isCopiedOnDeno(request)) {
      bytes = await readForDigest(request, reading, true)
      this.request = copyOnDeno(request, bytes)
    } else {
      // The chunks that the original holds are dropped, and a copy gets their bytes. `reportOnly` must keep them all.
      const onFragmented = reportOnly ? failFragmented : () => discard(request)
      bytes = await readForDigest(request, { ...reading, onFragmented })
      this.request = request.bodyUsed ? rebuildRequest(request, { body: bytes }) : request
    }
    this.hasOpenedBody ||= bytes.length > limit
    return bytes
  }
}
