// A Lambda event as a plain request.
import { utf8 } from '../bytes.js'
import { fromBase64 } from '../encodings.js'
import { fail } from '../errors.js'
import { groupLines } from '../message/fields.js'
import { toHost } from '../message/host.js'
import { toPathPrefix } from '../message/target.js'
import type { BodyReader, PlainRequest } from '../message/types.js'
import { checkArgument, checkOptions } from '../options.js'
import {
  type AuthorizerEvent,
  type EventV1,
  type EventV2,
  isEventV1,
  isEventV2,
  isForAuthorizer,
  isFromLoadBalancer,
  type LambdaEvent,
  type Pair,
  toPairs,
} from './event.js'
import { checkPath, toPathWithoutStage, toPathWithStage } from './path.js'
import { type Query, toQueryV1, toQueryV2 } from './query.js'

/** Options of {@link fromLambdaEvent}. */
interface EventOptions {
  /**
   * What the client has in front of the path, in place of the API's stage: `''` where CloudFront adds the
   * stage. Give it here and not to `verifyRequest`, which would put it in front of the stage.
   * Default: the stage, if API Gateway received one.
   */
  pathPrefix?: string
}

type BodyOf<Event> = Event extends AuthorizerEvent ? BodyReader : Uint8Array

/** What the formats keep in different places. */
interface RequestHead extends Query {
  readonly method: string
  readonly scheme: 'http' | 'https'
  /** As API Gateway received it. */
  readonly path: string
  readonly pathWithoutStage: string
  readonly headers: Pair[]
}

function toHeadV2(event: EventV2): RequestHead {
  const headers = toPairs(event.headers)
  // This format takes Cookie out of the headers, and splits it.
  const cookie = event.cookies?.join('; ')
  if (cookie && cookie !== event.headers?.cookie) {
    headers.push(['cookie', cookie])
  }
  const { method } = event.requestContext.http
  return {
    method,
    scheme: 'https',
    path: event.rawPath,
    pathWithoutStage: toPathWithoutStage(event),
    headers,
    ...toQueryV2(event),
  }
}

function toHeadV1(event: EventV1): RequestHead {
  const headers = toPairs(event.headers, event.multiValueHeaders)
  // API Gateway serves only HTTPS. A load balancer names its listener's protocol, after any that a client sent.
  const isPlainHttp =
    isFromLoadBalancer(event) && groupLines(headers).get('x-forwarded-proto')?.at(-1) === 'http'
  const scheme = isPlainHttp ? 'http' : 'https'
  return {
    method: event.httpMethod,
    scheme,
    path: toPathWithStage(event),
    pathWithoutStage: event.path,
    headers,
    ...toQueryV1(event),
  }
}

function toHead(event: LambdaEvent): RequestHead {
  if (isEventV2(event)) {
    return toHeadV2(event)
  }
  checkArgument(isEventV1(event), 'The event', 'from API Gateway, a function URL or a load balancer')
  return toHeadV1(event)
}

/** The backend may get a body that the authorizer does not, so it cannot be taken for an empty one. */
async function failWithoutBody(): Promise<never> {
  fail(
    'body_unavailable',
    'A Lambda authorizer is not given the body: verify in the backend, or set allowUnsignedBody',
  )
}

function toBody({ body, isBase64Encoded }: LambdaEvent): Uint8Array {
  const text = body ?? ''
  if (typeof text !== 'string') {
    fail('body_unavailable', "A body parser already replaced the event's body: verify before it runs")
  }
  if (!isBase64Encoded) {
    return utf8(text)
  }
  try {
    return fromBase64(text)
  } catch (cause) {
    fail('body_unavailable', "The event's body is not the base64 that isBase64Encoded announces", cause)
  }
}

/**
 * Makes a plain request from the event of an API Gateway REST or HTTP API (payload format 1.0 or 2.0),
 * a function URL, or an Application Load Balancer. It does not verify anything.
 *
 * Only format 2.0 keeps the raw query. For the others the query is written anew from the event's
 * parameters, and a signature over another order or spelling is refused as `bad_signature`, with that reason.
 *
 * An authorizer's event has no body, so verifying it fails with `body_unavailable` unless the body need not be read.
 *
 * @throws {SignatureError} `invalid_component` for a bad Host, a decoded path or a query that contradicts
 * itself, or `body_unavailable` for a body that is not as AWS sent it.
 * @throws {TypeError} For any other kind of event, or a mistake in the options.
 * @example
 * ```ts
 * import { verifyRequest } from 'httpseal'
 * import { fromLambdaEvent, type LambdaEvent } from 'httpseal/lambda'
 *
 * export async function handler(event: LambdaEvent) {
 *   const { keyid } = await verifyRequest(fromLambdaEvent(event), { key })
 *   return { statusCode: 200, body: `Hello, ${keyid}` }
 * }
 * ```
 */
export function fromLambdaEvent<Event extends LambdaEvent>(
  event: Event,
  options?: EventOptions,
): PlainRequest & { headers: Pair[]; body: BodyOf<Event> }
export function fromLambdaEvent(event: LambdaEvent, options: EventOptions = {}): PlainRequest {
  checkOptions(options, { pathPrefix: 'string' })
  const head = toHead(event)
  const { method, scheme, query, queryLoss, headers } = head
  checkPath(head.path)
  const { pathPrefix } = options
  const path = pathPrefix === undefined ? head.path : toPathPrefix(pathPrefix) + head.pathWithoutStage
  const host = toHost(groupLines(headers).get('host') ?? [event.requestContext?.domainName ?? ''])
  const body = isForAuthorizer(event) ? failWithoutBody : toBody(event)
  const request = { method, url: `${scheme}://${host}${path}${query}`, headers, body }
  return queryLoss ? { ...request, queryLoss } : request
}
