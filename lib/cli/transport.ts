// Sends one request as it is. `fetch` would escape the target, add headers and undo a Content-Encoding.
import { type IncomingMessage, request as requestOverHttp } from 'node:http'
import { request as requestOverHttps } from 'node:https'
import { cleanLine } from '../message/fields.js'
import { originForm, parseTarget } from '../message/target.js'
import { type HeaderArgument, toSentLines } from '../readers/curl-request.js'
import { misuse } from './output.js'
import type { TypedRequest } from './signing.js'

/** Node sends any other method with a length or in chunks, even if it has no body. */
const METHODS_WITHOUT_LENGTH = ['GET', 'HEAD', 'DELETE', 'OPTIONS', 'TRACE']

/** Refuses what Node would change on its way out. */
function checkSendable({ method, body }: TypedRequest, given: readonly HeaderArgument[], server: URL): void {
  if (method !== method.toUpperCase() || method === 'CONNECT') {
    misuse('send takes a method in upper case, other than CONNECT')
  }
  if (server.username || server.password) {
    misuse('Give credentials with -H, and not in the URL')
  }
  for (const { name, value } of given) {
    const isOtherLength = name.toLowerCase() === 'content-length' && value?.trim() !== `${body?.length ?? 0}`
    if (isOtherLength || name.toLowerCase() === 'transfer-encoding') {
      misuse(`send states the body's length by itself: remove -H ${name}`)
    }
  }
}

/** What curl adds by itself. These are added before signing, so that a signature can cover them. */
function listDefaultHeaders({ method, body }: TypedRequest, server: URL): HeaderArgument[] {
  const needsLength = body !== undefined || !METHODS_WITHOUT_LENGTH.includes(method)
  return [
    { name: 'Host', value: server.host },
    { name: 'User-Agent', value: 'httpseal' },
    { name: 'Accept', value: '*/*' },
    { name: 'Connection', value: 'close' },
    { name: 'Content-Type', value: body && 'application/x-www-form-urlencoded' },
    { name: 'Content-Length', value: needsLength ? `${body?.length ?? 0}` : undefined },
  ]
}

/** The request with every line that will be sent: the defaults, any `moreDefaults`, and those `given` by -H. */
export function toSendable(
  typed: TypedRequest,
  given: readonly HeaderArgument[],
  server: URL,
  moreDefaults: readonly HeaderArgument[] = [],
): TypedRequest {
  checkSendable(typed, given, server)
  const lines = toSentLines(given, [...listDefaultHeaders(typed, server), ...moreDefaults])
  return { ...typed, headers: lines.map(([name, value]) => [name, cleanLine(value)]) }
}

export function toRequestLine({ method, url }: TypedRequest): string {
  return `${method} ${originForm(parseTarget(url))} HTTP/1.1`
}

/** `server` is where to connect, which a Host header may differ from. No redirect is followed. */
export function sendExactly(
  request: TypedRequest,
  server: URL,
  signal?: AbortSignal,
): Promise<IncomingMessage> {
  const start = server.protocol === 'https:' ? requestOverHttps : requestOverHttp
  const options = {
    method: request.method,
    path: originForm(parseTarget(request.url)),
    // Given a flat list, Node keeps the order and the repeated lines, and adds no Host.
    headers: request.headers.flat(),
    agent: false,
    signal,
  }
  return new Promise((resolve, reject) => {
    const outgoing = start(server.origin, options)
      .on('response', resolve)
      .on('error', reject)
      .on('close', () => reject(new Error('the connection closed without a response')))
    outgoing.addTrailers(request.trailers ?? [])
    outgoing.end(request.body)
  })
}
