// What every handler that publishes keys has in common.
import type { Key } from '../keys/types.js'
import { checkArgument } from '../options.js'
import { hasPublicHalf } from './public-key.js'

/** The answer to GET. */
export interface PublishedDocument {
  readonly status: number
  readonly headers: Record<string, string>
  readonly body: string
}

/** Checks that each key has a public half, which no secret has, and copies the list. */
export function toPublishableKeys(keys: Key | readonly Key[]): Key[] {
  const list = [keys].flat()
  checkArgument(
    list.every(hasPublicHalf),
    'Each key',
    'an (awaited) key with a public half, as from importKey or externalKey',
  )
  return list
}

/** A JWK Set (RFC 7517 section 5) that may be cached for `maxAge` seconds. */
export function toKeySetDocument(
  keys: readonly object[],
  { mediaType, maxAge }: { mediaType: string; maxAge: number },
): PublishedDocument {
  return {
    status: 200,
    headers: { 'content-type': mediaType, 'cache-control': `max-age=${maxAge}` },
    body: JSON.stringify({ keys }),
  }
}

/** A Fetch handler that answers GET and HEAD with a document, and every other method with 405. */
export function documentHandler(
  build: (request: Request) => Promise<PublishedDocument>,
): (request: Request) => Promise<Response> {
  return async (request) => {
    if (request.method !== 'GET' && request.method !== 'HEAD') {
      return new Response(null, { status: 405, headers: { allow: 'GET, HEAD' } })
    }
    const { status, headers, body } = await build(request)
    return new Response(request.method === 'HEAD' ? null : body, { status, headers })
  }
}
