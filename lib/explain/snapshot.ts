// Takes all that a capture shows out of a message, which stays readable. A bad message is no error here.

import { type Bytes, toLatin1, utf8 } from '../bytes.js'
import { mayBeDecoded } from '../digest/coding.js'
import { SignatureError } from '../errors.js'
import { DEFAULT_LIMITS } from '../limits.js'
import { MessageBody } from '../message/body.js'
import { cleanLine, eachLine, TOKEN } from '../message/fields.js'
import { checkKind, isFetch, isRequest } from '../message/kinds.js'
import { originForm, parseTarget, type Target } from '../message/target.js'
import type { FieldLine, Fields, Message, PlainRequest, RequestMessage } from '../message/types.js'
import { toView } from '../message/view.js'
import { peekBody } from '../node/body.js'
import { fromHttp2, toFieldLines } from '../node/field-lines.js'
import { lazyMessage, type NodeRequest } from '../node/incoming.js'
import { isObject } from '../options.js'
import { onWorkerd } from '../runtime.js'
import { orNothing, orNothingLater } from './hint.js'

/** A request of `node:http` or `node:http2`. It is described by shape, so that the types need no Node. */
interface NodeRequestShape {
  readonly rawHeaders: readonly string[]
}

/** A message, or the request that a Node adapter hands to `onError`. Fastify's has Node's as `raw`. */
export type Capturable = Message | NodeRequestShape | { readonly raw: NodeRequestShape }

export interface Snapshot {
  /** The words of the request line or the status line. */
  readonly startLine: readonly string[]
  /** A request's scheme and authority. Both are empty if its URL is not absolute. */
  readonly address?: Pick<Target, 'origin' | 'authority'>
  readonly headers: readonly FieldLine[]
  readonly trailers: readonly FieldLine[]
  /** The bytes, or the reason why they cannot be had. */
  readonly body: Bytes | 'too-large' | 'unavailable'
  readonly mayBeDecoded: boolean
  readonly hasRebuiltQuery: boolean
}

const VERSION = 'HTTP/1.1'

/** A name that is no token, such as a pseudo-header's, can be neither written nor covered. */
function listLines(fields: Fields | undefined): FieldLine[] {
  const lines: FieldLine[] = []
  eachLine(fields ?? [], (name, value) => {
    if (TOKEN.test(name)) {
      lines.push([name, cleanLine(value)])
    }
  })
  return lines
}

function listHeaders(message: Message): FieldLine[] {
  const lines = listLines(message.headers)
  // workerd decodes a field as UTF-8. Every other runtime gives one character for each byte.
  if (onWorkerd() && isFetch(message)) {
    return lines.map(([name, value]) => [name, toLatin1(utf8(value))])
  }
  return lines
}

function describeRequest(request: RequestMessage): Pick<Snapshot, 'startLine' | 'address'> {
  const target = orNothing(() => parseTarget(request.url))
  const given = 'target' in request ? request.target : undefined
  const written = given ?? (target ? originForm(target) : `${request.url}`)
  return { startLine: [request.method, written, VERSION], address: target ?? { origin: '', authority: '' } }
}

async function readBody(message: Message): Promise<Snapshot['body']> {
  try {
    return await new MessageBody(message, { limits: DEFAULT_LIMITS }).read()
  } catch (error) {
    return error instanceof SignatureError && error.code === 'limit_exceeded' ? 'too-large' : 'unavailable'
  }
}

async function readMessage(message: Message): Promise<Snapshot> {
  checkKind(message)
  // A status line keeps the space before its reason phrase, even without one (RFC 9112 section 4).
  const start = isRequest(message)
    ? describeRequest(message)
    : { startLine: [VERSION, `${message.status}`, ''] }
  return {
    ...start,
    headers: listHeaders(message),
    trailers: listLines('trailers' in message ? message.trailers : undefined),
    mayBeDecoded: orNothing(() => mayBeDecoded(toView(message, { limits: DEFAULT_LIMITS }))) ?? false,
    hasRebuiltQuery: 'queryLoss' in message && Boolean(message.queryLoss),
    body: await readBody(message),
  }
}

function isNodeRequest(value: unknown): value is NodeRequest {
  return isObject(value) && 'rawHeaders' in value && Array.isArray(value.rawHeaders)
}

/** For a request whose Host or target is so bad that it has no URL. */
function toMessageWithoutUrl(request: NodeRequest): PlainRequest {
  const lines = toFieldLines(request.rawHeaders)
  return {
    method: request.method ?? '',
    url: '',
    // A mounted router cuts its prefix off `url`.
    target: 'originalUrl' in request ? `${request.originalUrl}` : request.url,
    headers: request.httpVersionMajor === 2 ? fromHttp2(lines) : lines,
    body: (limit) => peekBody(request, { limit: limit }),
  }
}

async function readNodeRequest(request: NodeRequest): Promise<Snapshot> {
  const message = (await orNothingLater(() => lazyMessage(request))) ?? toMessageWithoutUrl(request)
  const snapshot = await readMessage(message)
  // Node has the trailers only once the body has arrived.
  return { ...snapshot, trailers: listLines(toFieldLines(request.rawTrailers)) }
}

export function readSnapshot(source: Capturable): Promise<Snapshot> {
  const inner = isObject(source) && 'raw' in source ? source.raw : undefined
  const nodeRequest = [source, inner].find(isNodeRequest)
  // The shapes that are left cannot be told apart by type, and `readMessage` checks that it has a message.
  return nodeRequest ? readNodeRequest(nodeRequest) : readMessage(source as Message)
}
