import type { IncomingMessage } from 'node:http'
import type { Http2ServerRequest } from 'node:http2'
import { type TextOrBytes, toBytes } from '../bytes.js'
import { fail } from '../errors.js'
import { checkLimit, type Limits, toLimits } from '../limits.js'
import { normalizeAuthority, parseTarget, toOrigin } from '../message/target.js'
import type { PlainRequest } from '../message/types.js'
import { checkArgument, checkOptions } from '../options.js'
import { isBodiless, peekBody } from './body.js'

/** A request of `node:http` or `node:http2`, or of a framework on them. */
export type NodeRequest = IncomingMessage | Http2ServerRequest

type Line = [string, string]

function toLines(raw: readonly string[] = []): Line[] {
  const lines: Line[] = []
  for (let at = 0; at < raw.length; at += 2) lines.push([raw[at] as string, raw[at + 1] as string])
  return lines
}

const valuesOf = (lines: Line[], name: string): string[] =>
  lines.filter(([other]) => other.toLowerCase() === name).map(([, value]) => value)

/** Drops the pseudo-headers, and joins the crumbs of Cookie (RFC 9113 section 8.2.3). */
function fromHttp2(lines: Line[]): Line[] {
  const crumbs = valuesOf(lines, 'cookie')
  const others = lines.filter(([name]) => name[0] !== ':' && name !== 'cookie')
  return crumbs.length ? [...others, ['cookie', crumbs.join('; ')]] : others
}

/** RFC 9112 section 3.3. */
function readTarget(
  request: NodeRequest,
  lines: Line[],
  origin?: string,
): Pick<PlainRequest, 'url' | 'target'> {
  const scheme = (request.socket as { encrypted?: boolean } | undefined)?.encrypted ? 'https' : 'http'
  const hosts = [...valuesOf(lines, ':authority'), ...valuesOf(lines, 'host')]
  const [host = origin && new URL(origin).host] = hosts
  // A mounted router cuts its prefix off `url`.
  const target = (request as { originalUrl?: string }).originalUrl ?? request.url ?? host ?? ''
  // With a "/", "?" or "#" in Host, a signed path could be pasted in front of another.
  if (!host || !/^[^\s/?#@\\]+$/.test(host) || hosts.some((other) => other !== host)) {
    fail('invalid_component', 'The request needs one valid Host')
  }
  if (target.includes('#')) fail('invalid_component', 'The request target has a fragment')
  const base = origin ?? `${scheme}://${host}`
  if (target[0] === '/') return { url: base + target }
  if (target === '*') return { url: base, target }

  const absolute = request.method === 'CONNECT' ? `${scheme}://${target}` : target
  // Routers split anything stranger into authority and path in their own way.
  if (!/^https?:\/\/([\w.-]+|\[[\da-f:.]+\])(:\d*)?([/?]|$)/i.test(absolute))
    fail('invalid_component', 'The request target is not an HTTP URL')
  const named = parseTarget(absolute)
  // The signature would cover the one, and the application read the other.
  if (named.authority !== normalizeAuthority(host, named.scheme)) {
    fail('invalid_component', 'The request target and Host name different authorities')
  }
  return { url: (origin ?? named.origin) + named.path + named.query, target }
}

/** A plain request whose body is read only when a signature has earned it. */
export async function lazyMessage(
  request: NodeRequest,
  origin?: string,
): Promise<PlainRequest & { headers: Line[] }> {
  checkArgument(Array.isArray(request?.rawHeaders), 'The request', 'an IncomingMessage')
  // Node announces a request before it has parsed the rest of the packet, which may end it.
  await undefined
  const lines = toLines(request.rawHeaders)
  return {
    method: request.method ?? '',
    ...readTarget(request, lines, origin),
    headers: request.httpVersionMajor === 2 ? fromHttp2(lines) : lines,
    body: isBodiless(request) ? null : (limit) => peekBody(request, limit),
  }
}

/** Reads the body now. Trailers come only after it. */
export async function withBody<T extends PlainRequest>(message: T, request: NodeRequest, limits: Limits) {
  const body =
    typeof message.body === 'function' ? await message.body(limits.bodyBytes) : toBytes(message.body ?? '')
  checkArgument(body, 'body', 'text or bytes')
  checkLimit(body.length, limits, 'bodyBytes')
  return {
    ...message,
    body: Buffer.from(body.buffer, body.byteOffset, body.length),
    trailers: toLines(request.rawTrailers),
  }
}

/** Options of {@link fromIncomingMessage}. */
export interface IncomingOptions {
  /** The public origin, behind a proxy. */
  origin?: string
  /** The raw body, if something else has read it. */
  body?: TextOrBytes
  limits?: Partial<Limits>
}

/**
 * A plain request with the raw target, field lines, body and trailers. It reads the body at once,
 * within `limits.bodyBytes`, and leaves it readable.
 */
export async function fromIncomingMessage(
  request: NodeRequest,
  options: IncomingOptions = {},
): Promise<PlainRequest & { headers: Line[]; trailers: Line[]; body: Buffer }> {
  checkOptions(options, { origin: 'string', body: 'custom', limits: 'object' })
  const message = await lazyMessage(
    request,
    options.origin === undefined ? undefined : toOrigin(options.origin),
  )
  return withBody({ ...message, body: options.body ?? message.body }, request, toLimits(options.limits))
}
