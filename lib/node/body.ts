// Reads the body of a Node request and, unless it is taken, leaves it for the application to read again.
import type { Duplex, Readable } from 'node:stream'
import { asBytes, ByteCollector } from '../bytes.js'
import { blame, SignatureError } from '../errors.js'
import { isObject } from '../options.js'
import type { HeaderSource } from './field-lines.js'
import {
  checkKeptBodiesAre,
  failAlreadyRead,
  findDeclaredLength,
  listKeptBodies,
  toKeptBody,
} from './kept-body.js'

const PEEKED = /* @__PURE__ */ Symbol('httpseal.peeked')

/** A request of HTTP/1.1 or HTTP/2, as a stream. */
interface RequestStream extends Readable, HeaderSource {
  /** HTTP/2 ends the stream of an aborted request as if it were whole, so only this tells. */
  readonly aborted?: boolean
  /** Only on HTTP/2. */
  readonly stream?: Duplex & { readonly endAfterHeaders: boolean }
  readonly socket?: object | null
  [PEEKED]?: Peeked
}

/** The bytes that were read from a request. */
interface Peeked {
  readonly bytes: Uint8Array
  /** False if the reading stopped at a limit. */
  readonly isWhole: boolean
}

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
  const wasOnlyPeeked = request[PEEKED] !== undefined && !request.readableEnded
  return request.readableDidRead && !wasOnlyPeeked
}

function closedEarly(cause?: unknown): SignatureError {
  const options = cause ? { cause } : undefined
  const error = new SignatureError('body_unavailable', 'The connection closed before the body ended', options)
  return blame(error, 'sender')
}

/** How far a body is read, and whether a whole one is kept from the application. */
export interface Peeking {
  readonly limit: number
  readonly take?: boolean
}

/**
 * Node drains an unread body when the response ends, but not one that was read in part. The connection, or the
 * HTTP/2 stream, would then stay blocked.
 */
function drainAfterResponse(request: RequestStream): void {
  // An HTTP/2 response finishes only when its stream closes. Nothing public leads from an HTTP/1.1 request to its response.
  const response: Duplex | undefined = request.stream ?? Reflect.get(request.socket ?? {}, '_httpMessage')
  response?.once('finish', () => {
    if (request.listenerCount('data') === 0) {
      request.resume()
    }
  })
}

/** Ends a reading. It must happen in the same tick as the last read, or the stream would end. */
function putBack(request: RequestStream, bytes: Uint8Array, { limit, take }: Peeking): Uint8Array {
  const isWhole = hasNothingLeft(request)
  request[PEEKED] = { bytes, isWhole }
  if (take && bytes.length <= limit) {
    request.resume()
  } else if (bytes.length > 0) {
    request.unshift(bytes)
  }
  if (!isWhole) {
    drainAfterResponse(request)
  }
  return bytes
}

/** Moves what has arrived into the collector. The answer is whether the reading is over. */
function collect(request: RequestStream, collector: ByteCollector, limit: number): boolean {
  while (request.readableLength > 0 && collector.size <= limit) {
    collector.add(asBytes(request.read()))
  }
  return hasNothingLeft(request) || collector.size > limit
}

function readAndPutBack(request: RequestStream, peeking: Peeking): Uint8Array | Promise<Uint8Array> {
  if (request.destroyed || request.aborted) {
    throw closedEarly()
  }
  const collector = new ByteCollector(findDeclaredLength(request))
  if (collect(request, collector, peeking.limit)) {
    return putBack(request, collector.toBytes(), peeking)
  }
  return new Promise((resolve, reject) => {
    function stopListening(): void {
      request.off('readable', readAvailable).off('error', abort).off('close', abort)
    }

    function abort(cause?: unknown): void {
      stopListening()
      reject(closedEarly(cause))
    }

    function readAvailable(): void {
      if (request.aborted) {
        abort()
      } else if (collect(request, collector, peeking.limit)) {
        stopListening()
        resolve(putBack(request, collector.toBytes(), peeking))
      } else {
        // This asks for more, and takes nothing.
        request.read(0)
      }
    }

    request.on('readable', readAvailable).on('error', abort).on('close', abort)
  })
}

/**
 * Reads a request's body to its end or just past the limit, and puts it back for the framework's parser.
 * If a parser came first, it gives the bytes that the parser kept, however many they are.
 */
export async function peekBody(request: RequestStream, peeking: Peeking): Promise<Uint8Array> {
  const peeked = request[PEEKED]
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
    const bytes = peeked?.isWhole ? peeked.bytes : await readAndPutBack(request, peeking)
    // A body past the limit is refused, and we have only a part of it to compare.
    if (bytes.length <= peeking.limit) {
      checkKeptBodiesAre(bytes, request)
    }
    return bytes
  }
  // A parser that is still reading has kept only a part.
  if (!hasNothingLeft(request)) {
    failAlreadyRead()
  }
  return toKeptBody(request)
}

/** The length of a whole body that was put back, and that the application has yet to read. */
export function findPutBackLength(request: RequestStream): number | undefined {
  const peeked = request[PEEKED]
  return peeked?.isWhole && !request.readableEnded ? peeked.bytes.length : undefined
}

/** The error for a body that was put back, if the client has gone since: Node then drops it, and a parser skips it. */
export function findLostBody(request: RequestStream): SignatureError | undefined {
  const hasGone = request.destroyed || request.aborted || request.stream?.destroyed
  return hasGone && findPutBackLength(request) ? closedEarly() : undefined
}
