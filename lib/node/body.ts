import type { Readable } from 'node:stream'
import { SignatureError } from '../errors.js'

// Requests whose bytes we have looked at and put back; with the body, if we saw all of it.
const seen = /* @__PURE__ */ new WeakMap<Readable, Uint8Array | undefined>()

// Whether the last byte has arrived. `readableEnded` comes too late to put bytes back, and on
// HTTP/2 so does `complete`.
const hasArrived = (stream: Readable): boolean =>
  (stream as Readable & { _readableState: { ended: boolean } })._readableState.ended

/** Asks the stream, not the headers: Node drops those past its count, yet still frames the body by them. */
export const isBodiless = (request: Readable & { stream?: { endAfterHeaders: boolean } }): boolean =>
  request.stream?.endAfterHeaders ||
  (hasArrived(request) && !request.readableLength && !request.readableDidRead && !isCutOff(request))

const unavailable = (message: string, cause?: unknown) =>
  new SignatureError('body_unavailable', message, cause ? { cause } : undefined)

/** Reads a request's body to its end or just past `limit`, and puts it back for the framework's parser. */
export async function peekBody(request: Readable, limit: number): Promise<Uint8Array> {
  const known = seen.get(request)
  if (known) return known
  if (
    (request.readableDidRead && (!seen.has(request) || request.readableEnded)) ||
    request.readableEncoding
  ) {
    throw unavailable(
      'A body parser already read the body: mount httpseal before it, as in app.use(middleware(options), express.json())',
    )
  }
  // Listening to such a stream would end it before the application listens.
  if (isBodiless(request)) return new Uint8Array()

  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = []
    let size = 0
    const stop = () => request.off('readable', pump).off('error', abort).off('close', abort)

    function abort(cause?: unknown): void {
      stop()
      reject(unavailable('The connection closed before the body ended', cause))
    }

    function pump(): void {
      if (isCutOff(request)) {
        abort()
        return
      }
      while (request.readableLength && size <= limit) {
        const chunk: Buffer = request.read()
        chunks.push(chunk)
        size += chunk.length
      }
      const whole = hasArrived(request) && !request.readableLength
      if (!whole && size <= limit) {
        request.read(0)
        return
      }
      stop()
      const body = Buffer.concat(chunks, size)
      // In the same tick as the last read, or the stream would end.
      if (size) request.unshift(body)
      seen.set(request, whole ? body : undefined)
      resolve(body)
    }

    request.on('readable', pump).on('error', abort).on('close', abort)
    if (request.destroyed) abort()
  })
}

// HTTP/2 ends the stream of an aborted request as if it were whole.
const isCutOff = (request: Readable): boolean => (request as { aborted?: boolean }).aborted === true
