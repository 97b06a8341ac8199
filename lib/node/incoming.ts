import type { IncomingMessage } from 'node:http'
import type { Http2ServerRequest } from 'node:http2'
import { type TextOrBytes, toBytes } from '../bytes.js'
import { checkLimit, type Limits, toLimits } from '../limits.js'
import { toOrigin } from '../message/target.js'
import type { FieldLine, PlainRequest } from '../message/types.js'
import { checkArgument, checkOptions, isObject } from '../options.js'
import { isBodiless, peekBody } from './body.js'
import { fromHttp2, showAsRead, toFieldLines, toHeaderLines, valuesOf } from './field-lines.js'
import { restoreTarget } from './serverless.js'
import { toTargetUri } from './target-uri.js'

/** A request of `node:http` or `node:http2`, or of a framework on them. */
export type NodeRequest = IncomingMessage | Http2ServerRequest

function schemeOf({ socket }: NodeRequest): 'http' | 'https' {
  const isEncrypted = isObject(socket) && 'encrypted' in socket && socket.encrypted
  return isEncrypted ? 'https' : 'http'
}

/** A mounted router cuts its prefix off `url`. Express, Connect and Fastify keep the whole in `originalUrl`. */
function findTarget(request: NodeRequest): string | undefined {
  if ('originalUrl' in request && typeof request.originalUrl === 'string') {
    return request.originalUrl
  }
  return request.url
}

/** What the caller knows of the address that the client used. */
interface PublicAddress {
  readonly origin?: string
  readonly pathPrefix?: string
  readonly target?: string
}

/** A plain request whose body is read only when a signature has earned it. With `take` it is not put back. */
export async function lazyMessage(
  request: NodeRequest,
  { origin, pathPrefix, target: givenTarget }: PublicAddress = {},
  take = false,
): Promise<PlainRequest & { headers: FieldLine[] }> {
  checkArgument(Array.isArray(request?.rawHeaders), 'The request', 'an IncomingMessage')
  // Node announces a request before it has parsed the rest of the packet, which may end it.
  await undefined
  const method = request.method ?? ''
  const lines = toHeaderLines(request)
  const hosts = valuesOf(lines, ':authority').concat(valuesOf(lines, 'host'))
  const { target, queryLoss } = restoreTarget(request, givenTarget ?? findTarget(request), pathPrefix)
  const headers = request.httpVersionMajor === 2 ? fromHttp2(lines) : lines
  return {
    method,
    ...toTargetUri({ method, target, scheme: schemeOf(request), hosts }, origin),
    ...(queryLoss && { queryLoss }),
    headers: showAsRead(request, 'headers', headers),
    body: isBodiless(request) ? null : (limit: number) => peekBody(request, { limit, take }),
  }
}

/** Reads the body now. Trailers come only after it. */
export async function withBody<Lazy extends PlainRequest>(
  message: Lazy,
  request: NodeRequest,
  limits: Limits,
): Promise<Lazy & { body: Buffer; trailers: FieldLine[] }> {
  const source = message.body ?? ''
  const body = typeof source === 'function' ? await source(limits.bodyBytes) : toBytes(source)
  checkArgument(body, 'body', 'text or bytes')
  checkLimit(body.length, limits, 'bodyBytes')
  const trailers = showAsRead(request, 'trailers', toFieldLines(request.rawTrailers))
  return { ...message, body: Buffer.from(body.buffer, body.byteOffset, body.length), trailers }
}

/** Options of {@link fromIncomingMessage}. */
export interface IncomingOptions {
  /** The public origin, behind a proxy. Default: it comes from the connection and `Host`. */
  origin?: string
  /**
   * The request line's target, where a router has rewritten `req.url`: in Koa, `ctx.originalUrl`.
   * Default: `req.originalUrl`, or else `req.url`.
   */
  target?: string
  /** The raw body, if something else has read it. Default: it is taken from the request. */
  body?: TextOrBytes
  /** Only `bodyBytes` applies here. Default 10 MiB. */
  limits?: Partial<Limits>
}

/**
 * Makes a plain request with the raw target, field lines, body and trailers. It reads the body at once,
 * within `limits.bodyBytes`, and leaves it readable. If a parser ran first, it takes the bytes in
 * `req.rawBody` or `req.body`, and never text or a parsed value. It does not verify anything.
 *
 * @throws {SignatureError} `invalid_component` for a bad Host or target, `limit_exceeded` for a body that
 * is too large, or `body_unavailable` if the body was cut off or a parser did not keep its bytes.
 * @throws {TypeError} For a mistake in the options.
 * @example
 * ```ts
 * import { createServer } from 'node:http'
 * import { verifyRequest } from 'httpseal'
 * import { fromIncomingMessage } from 'httpseal/node'
 *
 * createServer(async (req, res) => {
 *   try {
 *     const { keyid } = await verifyRequest(await fromIncomingMessage(req), { key })
 *     res.end(`Hello, ${keyid}`)
 *   } catch {
 *     res.writeHead(401).end()
 *   }
 * })
 * ```
 */
export async function fromIncomingMessage(
  request: NodeRequest,
  options: IncomingOptions = {},
): Promise<PlainRequest & { headers: FieldLine[]; trailers: FieldLine[]; body: Buffer }> {
  checkOptions(options, { origin: 'string', target: 'string', body: 'custom', limits: 'object' })
  const origin = options.origin === undefined ? undefined : toOrigin(options.origin)
  const message = await lazyMessage(request, { origin, target: options.target })
  return withBody({ ...message, body: options.body ?? message.body }, request, toLimits(options.limits))
}
