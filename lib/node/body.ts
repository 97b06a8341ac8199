// Reads the body of a Node request, and leaves it for the application to read again.
import type { Readable } from 'node:stream'
import { SignatureError } from '../errors.js'
import { isObject } from '../options.js'
import type { HeaderSource } from './field-lines.js'
import {
  checkKeptBodiesAre,
  failAlreadyRead,
  findDeclaredLength,
  listKeptBodies,
  toKeptBody,
} from './kept-body.js'

/** A request of HTTP/1.1 or HTTP/2, as a stream. */
interface RequestStream extends Readable, HeaderSource {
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
function hasEmptyStream(request: RequestStream): boolean {
  if (request.stream?.endAfterHeaders) {
    return true
  }
  return hasNothingLeft(request) && !request.readableDidRead && !request.aborted
}

/** An adapter that makes up a request may end its stream at once, and put the body beside it. */
function hasBodyElsewhere(request: RequestStream): boolean {
  return Boolean(findDeclaredLength(request)) || listKeptBodies(request).some(({ length }) => length > 0)
}

export function isBodiless(request: RequestStream): boolean {
  return hasEmptyStream(request) && !hasBodyElsewhere(request)
}

/** Whether something else has taken bytes from the stream. */
function isConsumed(request: RequestStream): boolean {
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
      const [first] = chunks
      const bytes = first?.length === size ? first : Buffer.concat(chunks, size)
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

/** Reads a stream that no parser has touched. */
async function readUnparsed(request: RequestStream, limit: number): Promise<Uint8Array> {
  const peeked = peekedRequests.get(request)
  const bytes = peeked?.isWhole ? peeked.bytes : await readAndPutBack(request, limit)
  // A body past the limit is refused, and we have only a part of it to compare.
  if (bytes.length <= limit) {
    checkKeptBodiesAre(bytes, request)
  }
  return bytes
}

/**
 * Reads a request's body to its end or just past `limit`, and puts it back for the framework's parser.
 * If a parser came first, it gives the bytes that the parser kept, however many they are.
 */
export async function peekBody(request: RequestStream, limit: number): Promise<Uint8Array> {
  const peeked = peekedRequests.get(request)
  const wasReadSince = request.readableEnded || request.readableEncoding
  if (peeked?.isWhole && wasReadSince) {
    return peeked.bytes
  }
  // Such a stream gives text, and whatever was kept of it has been decoded.
  if (request.readableEncoding) {
    failAlreadyRead()
  }
  // Listening to such a stream would end it before the application listens.
  if (isBodiless(request)) {
    return new Uint8Array()
  }
  if (!isConsumed(request) && !hasEmptyStream(request)) {
    return readUnparsed(request, limit)
  }
  // A parser that is still reading has kept only a part.
  if (!hasNothingLeft(request)) {
    failAlreadyRead()
  }
  return toKeptBody(request)
}
