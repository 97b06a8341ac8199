// Reads the body of a Node request, and leaves it for the application to read again.
import type { Readable } from 'node:stream'
import { fail, SignatureError } from '../errors.js'
import { isObject } from '../options.js'

/** A request of HTTP/1.1 or HTTP/2, as a stream. */
interface RequestStream extends Readable {
  /** HTTP/2 ends the stream of an aborted request as if it were whole, so only this tells. */
  readonly aborted?: boolean
  /** Only on HTTP/2. */
  readonly stream?: { readonly endAfterHeaders: boolean }
}

/** Bytes that were read from a request and put back. */
interface Peeked {
  readonly bytes: Uint8Array
  /** False if the reading stopped at a limit. */
  readonly isWhole: boolean
}

const peekedRequests = /* @__PURE__ */ new WeakMap<RequestStream, Peeked>()

/**
 * Whether the last byte has arrived. Nothing public tells in time: `readableEnded` comes too late
 * to put bytes back, and on HTTP/2 so does `complete`.
 */
function hasArrived(request: RequestStream): boolean {
  const state = '_readableState' in request ? request._readableState : undefined
  return isObject(state) && 'ended' in state && state.ended === true
}

function hasNothingLeft(request: RequestStream): boolean {
  return hasArrived(request) && request.readableLength === 0
}

/** Asks the stream, not the headers: Node drops those past its count, yet still frames the body by them. */
export function isBodiless(request: RequestStream): boolean {
  if (request.stream?.endAfterHeaders) {
    return true
  }
  return hasNothingLeft(request) && !request.readableDidRead && !request.aborted
}

/** Whether something else has taken bytes from the stream, or has made it give text. */
function isConsumed(request: RequestStream): boolean {
  if (request.readableEncoding) {
    return true
  }
  // A look of our own counts as a read too, but it never ends the stream.
  const wasOnlyPeeked = peekedRequests.has(request) && !request.readableEnded
  return request.readableDidRead && !wasOnlyPeeked
}

function closedEarly(cause?: unknown): SignatureError {
  const options = cause ? { cause } : undefined
  return new SignatureError('body_unavailable', 'The connection closed before the body ended', options)
}

function readAndPutBack(request: RequestStream, limit: number): Promise<Uint8Array> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = []
    let size = 0

    function stopListening(): void {
      request.off('readable', readAvailable).off('error', abort).off('close', abort)
    }

    function abort(cause?: unknown): void {
      stopListening()
      reject(closedEarly(cause))
    }

    function putBack(): void {
      stopListening()
      const bytes = Buffer.concat(chunks, size)
      peekedRequests.set(request, { bytes, isWhole: hasNothingLeft(request) })
      // This must happen in the same tick as the last read, or the stream would end.
      if (size > 0) {
        request.unshift(bytes)
      }
      resolve(bytes)
    }

    function readAvailable(): void {
      if (request.aborted) {
        abort()
        return
      }
      while (request.readableLength > 0 && size <= limit) {
        const chunk: Buffer = request.read()
        chunks.push(chunk)
        size += chunk.length
      }
      if (hasNothingLeft(request) || size > limit) {
        putBack()
      } else {
        // This asks for more, and takes nothing.
        request.read(0)
      }
    }

    request.on('readable', readAvailable).on('error', abort).on('close', abort)
    if (request.destroyed) {
      abort()
    }
  })
}

/** Reads a request's body to its end or just past `limit`, and puts it back for the framework's parser. */
export async function peekBody(request: RequestStream, limit: number): Promise<Uint8Array> {
  const peeked = peekedRequests.get(request)
  if (peeked?.isWhole) {
    return peeked.bytes
  }
  if (isConsumed(request)) {
    fail(
      'body_unavailable',
      'A body parser already read the body: mount httpseal before it, as in app.use(middleware(options), express.json())',
    )
  }
  // Listening to such a stream would end it before the application listens.
  if (isBodiless(request)) {
    return new Uint8Array()
  }
  return readAndPutBack(request, limit)
}
