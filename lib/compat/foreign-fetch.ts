// The `fetch` of undici and of node-fetch. Each knows only its own Request class, and takes any other for a URL.

import type { SendingFetch } from '../client/options.js'
import type { Transmission } from '../hops/hop.js'
import { NULL_BODY_STATUSES, withLocation } from '../message/rebuild.js'
import { cloneMessage, readFetchBody } from '../message/streams.js'
import { isObject } from '../options.js'

type NodeWebStream = import('node:stream/web').ReadableStream

const REQUEST_AS_TEXT = '[object Request]'
const NODE_FETCH_2_MESSAGE = 'Only absolute URLs are supported'

/** The functions that have shown that they want a URL. */
const foreignFetches = /* @__PURE__ */ new WeakSet<SendingFetch>()

function isAboutRequestAsText(error: unknown): boolean {
  return isObject(error) && 'input' in error && error.input === REQUEST_AS_TEXT
}

/** Whether a `fetch` failed because it took the Request for a URL. It has then sent nothing. */
function tookRequestForUrl(error: unknown): boolean {
  if (!isObject(error)) {
    return false
  }
  const isOfUndici = 'cause' in error && isAboutRequestAsText(error.cause)
  const isOfNodeFetch2 = 'message' in error && error.message === NODE_FETCH_2_MESSAGE
  return isAboutRequestAsText(error) || isOfUndici || isOfNodeFetch2
}

/** node-fetch would send a web stream as the text "[object ReadableStream]". Both libraries take a Node stream. */
async function readBody({ request, init, isStreamed }: Transmission): Promise<unknown> {
  if (!request.body) {
    return undefined
  }
  const nodeStream = globalThis.process?.getBuiltinModule?.('node:stream')
  if (isStreamed && nodeStream) {
    // Node's types and the DOM's describe this one class in ways that do not fit together.
    return nodeStream.Readable.fromWeb(request.body as NodeWebStream)
  }
  return await readFetchBody(cloneMessage(request), init.signal ?? undefined)
}

/** The body of a response of node-fetch. */
interface NodeBody extends AsyncIterable<Uint8Array> {
  destroy(): void
}

function isNodeBody(body: unknown): body is NodeBody {
  return isObject(body) && Symbol.asyncIterator in body && 'destroy' in body
}

function toWebStream(body: NodeBody): ReadableStream<Uint8Array> {
  const chunks = body[Symbol.asyncIterator]()
  async function pull(controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> {
    const chunk = await chunks.next()
    if (chunk.done) {
      controller.close()
    } else {
      controller.enqueue(chunk.value)
    }
  }
  // The first chunk is asked for at once, so that the iterator listens for the stream's errors from the start.
  return new ReadableStream({ pull, cancel: () => void body.destroy() }, { highWaterMark: 1 })
}

/** node-fetch joins the lines of Set-Cookie, except in `raw()`. */
function toLines(headers: Headers): [string, string][] {
  if (!('raw' in headers) || typeof headers.raw !== 'function') {
    return [...headers]
  }
  const fields = Object.entries<string[]>(headers.raw())
  return fields.flatMap(([name, values]) => values.map((value): [string, string] => [name, value]))
}

/** A response of undici is a standard one already. One of node-fetch has a Node stream for its body. */
function toStandardResponse(response: Response): Response {
  const { body, status, statusText, headers } = response
  if (!isNodeBody(body)) {
    return response
  }
  const stream = toWebStream(body)
  const init = { status, statusText, headers: toLines(headers) }
  return withLocation(new Response(NULL_BODY_STATUSES.includes(status) ? null : stream, init), response)
}

/** It stays a Request, for a caller's function that wraps the library, and the library reads it as its URL. */
function readableAsUrl(request: Request): Request {
  return Object.defineProperty(request, 'toString', { value: () => request.url, configurable: true })
}

/**
 * A caller's function around the library may leave out `init`, and would then send a bare GET in place of the
 * message. It is tried with a `data:` URL, which goes nowhere.
 */
async function readsInit(fetch: SendingFetch): Promise<boolean> {
  let isRead = false
  const init = {
    get headers() {
      isRead = true
      return {}
    },
  }
  try {
    await fetch(readableAsUrl(new Request('data:,')), init)
  } catch {
    // node-fetch 2 refuses the URL, after it has read `init`.
  }
  return isRead
}

async function sendByUrl(fetch: SendingFetch, transmission: Transmission): Promise<Response> {
  const { request, init } = transmission
  const { method, headers, cache, credentials, integrity, keepalive, mode } = request
  const settings = { cache, credentials, integrity, keepalive, mode, ...init }
  const message = { method, headers, body: await readBody(transmission), duplex: 'half' }
  // The types of `fetch` have no Node stream for a body.
  return toStandardResponse(
    await Reflect.apply(fetch, undefined, [readableAsUrl(request), { ...settings, ...message }]),
  )
}

/**
 * Calls `fetch(request, init)`. No property tells a foreign `fetch` from a caller's own function, so it is
 * known by its first failure, and is from then on given the whole message in `init`.
 */
export async function sendWithAnyFetch(fetch: SendingFetch, transmission: Transmission): Promise<Response> {
  if (!foreignFetches.has(fetch)) {
    try {
      return await fetch(transmission.request, transmission.init)
    } catch (error) {
      if (!tookRequestForUrl(error)) {
        throw error
      }
      if (!(await readsInit(fetch))) {
        throw new TypeError('A function around undici or node-fetch must pass on its second argument', {
          cause: error,
        })
      }
      foreignFetches.add(fetch)
    }
  }
  return await sendByUrl(fetch, transmission)
}
