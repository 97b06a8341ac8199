// Turns what `node:http` received into the `Response` that `fetch` would give.
import type { IncomingMessage } from 'node:http'
import { pipeline, type Readable, type Transform } from 'node:stream'
import { createBrotliDecompress, createGunzip, createInflate } from 'node:zlib'
import { withLocation } from '../message/rebuild.js'

const MOST_MIB = 10
const MOST_BYTES = MOST_MIB * 1024 * 1024

/** The Fetch standard's "null body status". */
const STATUSES_WITHOUT_BODY = [204, 205, 304]

/** RFC 9110 section 8.4.1, and RFC 7932. */
function findDecoder(coding: string | null): Transform | undefined {
  switch (coding?.toLowerCase()) {
    case 'gzip':
    case 'x-gzip':
      return createGunzip()
    case 'deflate':
      return createInflate()
    case 'br':
      return createBrotliDecompress()
    default:
      return undefined
  }
}

function decode(incoming: IncomingMessage, headers: Headers): Readable {
  const decoder = findDecoder(headers.get('content-encoding'))
  // `pipeline` destroys both streams when either fails, so the reader meets every error.
  return decoder ? pipeline(incoming, decoder, () => {}) : incoming
}

/** Decodes only as fast as it is read, so a reader that stops at a bound has held little more than that. */
function toWebStream(source: Readable, signal: AbortSignal): ReadableStream<Uint8Array> {
  const chunks: AsyncIterator<Uint8Array> = source[Symbol.asyncIterator]()
  let size = 0

  async function readChunk(): Promise<Uint8Array | undefined> {
    const { done, value } = await chunks.next()
    signal.throwIfAborted()
    if (done) {
      return undefined
    }
    size += value.length
    if (size > MOST_BYTES) {
      throw new RangeError(`The body is larger than ${MOST_MIB} MiB`)
    }
    // A `Buffer` may share its memory with others, so the reader gets a copy.
    return new Uint8Array(value)
  }

  return new ReadableStream({
    async pull(controller) {
      const chunk = await readChunk().catch((cause) => {
        source.destroy()
        signal.throwIfAborted()
        throw new TypeError('The response could not be read', { cause })
      })
      if (chunk) {
        controller.enqueue(chunk)
      } else {
        controller.close()
      }
    },
    cancel() {
      source.destroy()
    },
  })
}

function toHeaders({ headersDistinct }: IncomingMessage): Headers {
  const headers = new Headers()
  for (const [name, lines = []] of Object.entries(headersDistinct)) {
    for (const line of lines) {
      headers.append(name, line)
    }
  }
  return headers
}

/** Throws if a `Response` cannot hold the message, as with a status above 599. */
export function toResponse(incoming: IncomingMessage, request: Request, signal: AbortSignal): Response {
  const { statusCode: status = 0, statusMessage: statusText } = incoming
  const headers = toHeaders(incoming)
  let body: ReadableStream<Uint8Array> | null = null
  if (request.method === 'HEAD' || STATUSES_WITHOUT_BODY.includes(status)) {
    incoming.destroy()
  } else {
    body = toWebStream(decode(incoming, headers), signal)
  }
  const url = new URL(request.url)
  url.hash = ''
  return withLocation(new Response(body, { status, statusText, headers }), {
    url: url.href,
    redirected: false,
  })
}
