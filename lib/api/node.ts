// The guards of `httpseal/node`.
import type { IncomingMessage, ServerResponse } from 'node:http'
import { NODE_FORMS } from '../compat/guard.js'
import type { SignatureError } from '../errors.js'
import type { PlainRequest, PlainResponse } from '../message/types.js'
import { toConnectMiddleware } from '../node/connect.js'
import { addGuardHook, type FastifyReply, type FastifyRequest } from '../node/fastify.js'
import type { NodeResponse } from '../node/head.js'
import type { NodeRequest } from '../node/incoming.js'
import { ArgumentTypeError, checkArgument } from '../options.js'
import { type Leniency, toGuardPolicy } from '../server/policy.js'
import type { FoundKey, Verified } from '../verify/options.js'
import type { RequestVerifier } from '../verify/verifier.js'
import type { NotInferred, SharedGuardOptions, TakeBodyOption, TimedOutcome } from './options.js'

declare module 'http' {
  interface IncomingMessage {
    /** The result of httpseal's middleware, or `undefined` for a request that it has not verified. `getVerified` has its full type. */
    verified?: Verified
  }
}

/** What a pass comes to, when `verify` gives a `Result`. */
type NodeResult<Result> = Result extends RequestVerifier<infer Inner> ? Inner : Result

/** Options of the Node adapters. `verify` and `sign` functions get plain messages, then the request and response. */
export interface NodeOptions<Req, Res, Result extends object = object>
  extends SharedGuardOptions<PlainRequest, PlainResponse, [Req, Res], Result, FoundKey>,
    TakeBodyOption<boolean>,
    Leniency {
  /**
   * Sees the real error of each refusal. It may answer by itself, or return a `Response` to send instead,
   * or `Headers` to add to ours. Default: an error that is the server's own fault is logged.
   */
  onError?(error: SignatureError, request: Req, response: Res): unknown
  /** Observes each pass and refusal, as for metrics. It changes nothing, and is not waited for. Default: none. */
  onResult?(
    outcome: TimedOutcome<NotInferred<object extends Result ? Verified : NodeResult<Result>>>,
    request: Req,
    response: Res,
  ): unknown
}

/**
 * Middleware for Express and Connect. It sets `req.verified`, or sends the verifier's answer. Mount it before
 * any body parser. If you call it by hand, `next(error)` means that the request must not be served.
 *
 * It never sees a WebSocket upgrade, since Node sends those past all middleware.
 *
 * @throws {TypeError} For a mistake in the options.
 * @example
 * ```ts
 * import express from 'express'
 * import { createVerifier } from 'httpseal'
 * import { getVerified, middleware } from 'httpseal/node'
 *
 * const verify = createVerifier({ key })
 * const app = express().use(middleware({ verify }), express.json())
 * app.post('/orders', (req, res) => {
 *   res.json({ keyid: getVerified(req, verify).keyid, order: req.body })
 * })
 * ```
 */
export function middleware<
  Req extends NodeRequest = IncomingMessage,
  Res extends NodeResponse = ServerResponse,
  Result extends object = object,
>(
  options: NodeOptions<Req, Res, Result>,
): (request: Req, response: Res, next: (error?: unknown) => void) => void
export function middleware(options: object): ReturnType<typeof toConnectMiddleware> {
  return toConnectMiddleware(toGuardPolicy(options, NODE_FORMS))
}

/** Options of {@link fastifyPlugin}. */
export type FastifyOptions = Omit<NodeOptions<FastifyRequest, FastifyReply>, 'takeBody'>

/** `register` hands a plugin its own options too. */
interface RegisterOptions {
  prefix?: unknown
  logLevel?: unknown
  logSerializers?: unknown
}

async function plugin(fastify: unknown, options: RegisterOptions & object): Promise<void> {
  const { prefix, logLevel: _level, logSerializers: _serializers, ...own } = options
  if (prefix) {
    throw new ArgumentTypeError(
      'prefix',
      'has no effect here: register the plugin inside the scope that it should guard',
    )
  }
  const policy = toGuardPolicy(own, NODE_FORMS)
  checkArgument(!policy.takeBody, 'takeBody', "left out, since Fastify's own parser reads the body")
  addGuardHook(fastify, policy)
}

/**
 * A Fastify plugin that guards the scope that it is registered in. It sets `request.verified`, or sends the
 * verifier's answer.
 *
 * @throws {TypeError} For a mistake in the options, and for a `prefix`.
 * @example
 * ```ts
 * import fastify from 'fastify'
 * import { createVerifier } from 'httpseal'
 * import { fastifyPlugin, getVerified } from 'httpseal/node'
 *
 * const verify = createVerifier({ key })
 * const app = fastify()
 * await app.register(fastifyPlugin, { verify })
 * app.post('/orders', async (req) => ({ keyid: getVerified(req, verify).keyid, order: req.body }))
 * ```
 */
export const fastifyPlugin: (fastify: unknown, options: FastifyOptions) => Promise<void> =
  /* @__PURE__ */ Object.assign(plugin, {
    // Without this, Fastify would give the plugin a scope of its own, which has no routes.
    [Symbol.for('skip-override')]: true,
    [Symbol.for('fastify.display-name')]: 'httpseal',
  })
