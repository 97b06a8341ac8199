import type { IncomingMessage, ServerResponse } from 'node:http'
import { logToConsole } from '../server/verdict.js'
import type { Verified } from '../verify/result.js'
import { type Decision, type NodeOptions, toError, toNodeGuard } from './guard.js'
import { type NodeResponse, setHeaders } from './head.js'
import type { NodeRequest } from './incoming.js'

declare module 'http' {
  interface IncomingMessage {
    /** The signature that httpseal's middleware has verified. It is `undefined` for any other request. */
    verified?: Verified
  }
}

/**
 * Middleware for Express and Connect. It sets `req.verified`, or answers with a problem. Mount it before
 * any body parser. If you call it by hand, `next(error)` means that the request must not be served.
 *
 * It does **not** check for replay without `nonces`, the host without `origin`, or ever what the signer
 * is permitted to do. It never sees a WebSocket upgrade, since Node sends those past all middleware.
 *
 * @throws {TypeError} For a mistake in the options.
 * @example
 * ```ts
 * import express from 'express'
 * import { middleware } from 'httpseal/node'
 *
 * const app = express().use(middleware({ verify: { key } }), express.json())
 * app.post('/orders', (req, res) => {
 *   res.json({ keyid: req.verified?.keyid, order: req.body })
 * })
 * ```
 */
export function middleware<
  Req extends NodeRequest = IncomingMessage,
  Res extends NodeResponse = ServerResponse,
>(options: NodeOptions<Req, Res>): (request: Req, response: Res, next: (error?: unknown) => void) => void {
  const decide = toNodeGuard(options)

  return (request, response, next) => {
    function passError(error: unknown): void {
      next(toError(error))
    }

    function carryOut(decision: Decision): void {
      if (decision.kind === 'admitted') {
        Object.assign(request, { verified: decision.verified })
        next()
      } else if (decision.kind === 'refused') {
        response.statusCode = decision.status
        setHeaders(response, decision.headers)
        response.end(decision.body)
      }
    }

    const exchange = { request, response, log: logToConsole, onSignFailure: passError }
    decide({ ...exchange, rest: [request, response] }).then(carryOut, passError)
  }
}
