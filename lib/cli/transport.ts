// Sends one request as it is. `fetch` would escape the target, add headers and undo a Content-Encoding.
import { type IncomingMessage, request as requestOverHttp } from 'node:http'
import { request as requestOverHttps } from 'node:https'
import { cleanLine } from '../message/fields.js'
import { originForm, parseTarget } from '../message/target.js'
import type { TypedRequest } from './signing.js'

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
    headers: request.headers.flatMap(([name, value]) => [name, cleanLine(value)]),
    agent: false,
    signal,
  }
  return new Promise((resolve, reject) => {
    start(server.origin, options)
      .on('response', resolve)
      .on('error', reject)
      .on('close', () => reject(new Error('the connection closed without a response')))
      .end(request.body)
  })
}
