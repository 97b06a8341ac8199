import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Http2ServerResponse } from 'node:http2'
import type { Verified } from '../verify/result.js'
import { createDoor, type NodeOptions } from './guard.js'
import type { NodeRequest } from './incoming.js'
import { setHeaders } from './outgoing.js'

declare module 'http' {
  interface IncomingMessage {
    /** Set by httpseal's middleware. */
    verified?: Verified
  }
}

/** Middleware for Express and Connect. It sets `req.verified`, or answers with a problem. Mount it before any body parser. */
export function middleware<
  Req extends NodeRequest = IncomingMessage,
  Res extends ServerResponse | Http2ServerResponse = ServerResponse,
>(options: NodeOptions<Req, Res>): (request: Req, response: Res, next: (error?: unknown) => void) => void {
  const door = createDoor(options)
  return (request, given, next) => {
    const response = given as ServerResponse
    // `next()` with a falsy error, or with 'route', would let the request in.
    const failed = (error: unknown) =>
      next(error instanceof Error ? error : new Error('Verifying failed', { cause: error }))
    door({ request, response, rest: [request, given], failed }).then(({ verified, refusal }) => {
      if (verified) {
        Object.assign(request, { verified })
        next()
      } else if (refusal) {
        response.statusCode = refusal.status
        setHeaders(response, refusal.headers)
        response.end(refusal.body)
      }
    }, failed)
  }
}
