// Stripping a Fetch request.
import { hasBody, toBodyStream } from '../message/hidden-body.js'
import { type RequestChanges, rebuildRequest } from '../message/rebuild.js'
import { type Covered, toCoveredFields, unboundBodyError } from './covered.js'

const ORIGIN_OF_URL = /^\w+:\/\/[^/?#]*/

/** A stream that passes an empty body, and errors at the first byte of any other. */
function refuseBytes(body: ReadableStream<Uint8Array>): ReadableStream<Uint8Array> {
  async function pull(controller: ReadableStreamDefaultController): Promise<void> {
    const reader = body.getReader()
    for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
      if (chunk.value.length > 0) {
        throw unboundBodyError()
      }
    }
    controller.close()
  }
  return new ReadableStream({ pull }, { highWaterMark: 0 })
}

function rebuildWithOnly(request: Request, changes: RequestChanges & { headers: Headers }): Request {
  const stripped = rebuildRequest(request, changes)
  // Bun takes an empty Headers for none given, and keeps the original's.
  for (const [name] of [...stripped.headers]) {
    if (!changes.headers.has(name)) {
      stripped.headers.delete(name)
    }
  }
  return stripped
}

/** The body of the stripped request. `undefined` takes over the original's. */
function toStrippedBody(request: Request, { isBodyBound }: Covered): RequestChanges['body'] {
  if (isBodyBound) {
    // With `takeBody` it is in the result.
    return request.bodyUsed ? null : undefined
  }
  return hasBody(request) ? refuseBytes(toBodyStream(request)) : undefined
}

/** The request with only what the signature covers: its headers, their members, and its body. */
export function stripRequest(request: Request, covered: Covered): Request {
  const { origin } = covered
  const headers = new Headers([
    ...toCoveredFields(covered, 'headers', (name) => request.headers.get(name) ?? undefined),
  ])
  // The authority that was verified is the origin's, not the one that came with the request.
  const url = origin ? request.url.replace(ORIGIN_OF_URL, () => origin) : request.url
  if (origin && headers.has('host')) {
    headers.set('host', new URL(origin).host)
  }
  return rebuildWithOnly(request, { url, headers, body: toStrippedBody(request, covered) })
}

/** The request with its body, and no headers. */
export function stripHeaders(request: Request): Request {
  return rebuildWithOnly(request, { headers: new Headers() })
}
