// The status and fields of a Node response.
import type { ServerResponse } from 'node:http'
import type { Http2ServerResponse } from 'node:http2'
import { groupLines } from '../message/fields.js'
import type { Fields } from '../message/types.js'
import { isObject } from '../options.js'
import { override, type Undo } from '../override.js'

export type NodeResponse = ServerResponse | Http2ServerResponse

interface GivenField {
  readonly name: string
  readonly value: unknown
}

const LOWEST_STATUS = 100
const HIGHEST_STATUS = 999

/** The methods that Node refuses once the head is sent. */
const HEADER_SETTERS = ['setHeader', 'setHeaders', 'appendHeader', 'removeHeader']

export function isHttp2(response: NodeResponse): response is Http2ServerResponse {
  return 'createPushResponse' in response
}

export function isClosed(response: NodeResponse): boolean {
  return isHttp2(response) ? response.stream.destroyed : response.destroyed
}

/** Node takes a record, a list of pairs, or a list of names and values in turn. */
function listGivenFields(given: unknown): GivenField[] {
  if (!Array.isArray(given)) {
    return Object.entries(isObject(given) ? given : {}).map(([name, value]) => ({ name, value }))
  }
  if (Array.isArray(given[0])) {
    return given.map(([name, value]) => ({ name, value }))
  }
  return given.flatMap((name, at) => (at % 2 === 0 ? [{ name, value: given[at + 1] }] : []))
}

/** Node sends any value as text, be it a number or a boolean. */
function toLines(value: unknown): string[] {
  return [value].flat().map(String)
}

/** The lines that Node would send for these fields, in any of its shapes. */
export function toFields(given: unknown): [string, string][] {
  return listGivenFields(given).flatMap(({ name, value }) =>
    toLines(value).map((line): [string, string] => [name, line]),
  )
}

export function copyHeaders(response: NodeResponse): Record<string, string | string[]> {
  const entries = Object.entries(response.getHeaders())
  return Object.fromEntries(
    entries.map(([name, value]) => [name, Array.isArray(value) ? toLines(value) : String(value)]),
  )
}

/** Sets each field, in place of any of the same name. One that is unchanged keeps its letter case. */
export function setHeaders(response: NodeResponse, fields: Fields): void {
  for (const [name, lines] of groupLines(fields)) {
    const current = toLines(response.getHeader(name) ?? [])
    const isUnchanged = current.length === lines.length && current.every((line, at) => line === lines[at])
    if (!isUnchanged) {
      response.setHeader(name, lines.length > 1 ? lines : lines.join(''))
    }
  }
}

/** Leaves the response with these fields and no others. */
export function resetHeaders(response: NodeResponse, fields: Record<string, string | string[]>): void {
  for (const name of response.getHeaderNames()) {
    if (!Object.hasOwn(fields, name)) {
      response.removeHeader(name)
    }
  }
  setHeaders(response, fields)
}

/** Frameworks tell Node's errors apart by their codes, so those that stand in for them have the same. */
export function withCode(error: Error, code: string): Error {
  return Object.assign(error, { code })
}

export function failHeadersSent(): never {
  throw withCode(new Error('Cannot set headers after they are sent to the client'), 'ERR_HTTP_HEADERS_SENT')
}

/** Does to the response what `writeHead(status, reason, fields)` does, short of sending it. */
export function applyHead(response: NodeResponse, [status, ...rest]: unknown[]): void {
  const code = Math.trunc(Number(status))
  if (!(code >= LOWEST_STATUS && code <= HIGHEST_STATUS)) {
    throw withCode(new RangeError(`Invalid status code: ${status}`), 'ERR_HTTP_INVALID_STATUS_CODE')
  }
  const [reason, given] = typeof rest[0] === 'string' ? rest : [undefined, rest[1] ?? rest[0]]
  response.statusCode = code
  if (typeof reason === 'string') {
    setReason(response, reason)
  }
  const seen = new Set<string>()
  for (const { name, value } of listGivenFields(given)) {
    const isRepeated = seen.has(name.toLowerCase())
    seen.add(name.toLowerCase())
    const all = isRepeated ? toLines([response.getHeader(name), value].flat()) : value
    // Node judges the value, as it would in `writeHead`.
    Reflect.apply(response.setHeader, response, [name, all])
  }
}

/** HTTP/2 has no reason phrase, and Node warns of any use of it. */
export function findReason(response: NodeResponse): string | undefined {
  return isHttp2(response) ? undefined : response.statusMessage
}

export function setReason(response: NodeResponse, reason: string | undefined): void {
  if (!isHttp2(response)) {
    response.statusMessage = reason ?? ''
  }
}

/** Makes the response act as one whose head is sent, since frameworks go by that to know that it is answered. */
export function pretendHeadIsSent(response: NodeResponse): Undo[] {
  return [
    override(response, 'headersSent', true),
    // Older middleware, such as express-session, looks at the text of the head instead.
    override(response, '_header', 'held'),
    ...HEADER_SETTERS.map((name) => override(response, name, failHeadersSent)),
  ]
}
