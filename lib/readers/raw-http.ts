// A raw HTTP message, as people save one.
import { quote } from '../explain/hint.js'
import { indexFields } from '../message/fields.js'
import type { PlainRequest, PlainResponse } from '../message/types.js'
import { readInput, toUtf8 } from '../cli/files.js'
import { type Content, readContent } from './framing.js'
import { AUTHORITY, isBlank, Lines, readFields, TOKEN } from './http-syntax.js'
import { misuse } from '../cli/output.js'

export type Saved = (PlainRequest | PlainResponse) & {
  headers: [string, string][]
  trailers?: [string, string][]
  body: Buffer
}

export interface Reading {
  /** Stands in for a missing Host. */
  origin?: string
  /** The request that a response answers. */
  request?: PlainRequest
  /** A body that does not fit its Content-Length is then no error. */
  bodyUnused?: boolean
}

const STATUS_LINE = /^HTTP\/\d(?:\.\d)? +(\d{3})(?: |$)/
const REQUEST_LINE = /^([^ ]+) +([^ ]+)( +HTTP\/\d(?:\.\d)?)? *$/

/** Undoes what a document did to an example: the indentation and, under its note, RFC 8792's wrapping. */
export function unwrap(saved: string): string {
  const text = saved.includes('\n') ? saved : saved.replaceAll('\r', '\n')
  const first = text.search(/[^ \t\r\n]|$/)
  const above = text.slice(0, text.lastIndexOf('\n', first) + 1)
  const indent = text.slice(above.length, first)
  let rest = text.slice(first)
  // A stray space before the first line alone is no reason to touch the body.
  if (indent && /\n([ \t]*)\S/.exec(rest)?.[1]?.startsWith(indent))
    // Not `replaceAll`, whose search is quadratic in a long indent.
    rest = rest.replace(/(?<=\n)[ \t]+/g, (own) => (own.startsWith(indent) ? own.slice(indent.length) : own))
  const note = /^[=# ]{0,40}NOTE: '\\' line wrapping per RFC 8792.*/
  return above + (note.test(rest) ? rest.replace(note, '').replace(/\\\r?\n[ \t]*/g, '') : rest)
}

/** RFC 9112 section 3.3. A file does not show the connection, so the scheme is taken to be https. */
function locate(
  method: string,
  target: string,
  hosts: readonly string[] = [],
  origin?: string,
): { url: string; target?: string } {
  if (target.includes('#')) misuse('the request target has a fragment, which is never sent')
  if (/^https?:\/\/[^/?@\\]+([/?]|$)/i.test(target)) return { url: target, target }
  if (hosts.length > 1) misuse('the request has several Host lines')
  const host = method === 'CONNECT' ? target : hosts[0]?.trim()
  if (host !== undefined && !AUTHORITY.test(host)) misuse(`${quote(host)} is not a host and port`)
  const start = host
    ? `https://${host}`
    : (origin?.replace(/\/$/, '') ?? misuse('the request has no Host line: add one, or pass --origin'))
  if (target.startsWith('/')) return { url: start + target }
  if (target !== '*' && method !== 'CONNECT')
    misuse(`the request target ${quote(target)} is not a path or a URL`)
  return { url: start, target }
}

function readStartLine(lines: Lines): string {
  let line = ''
  while (isBlank(line)) line = lines.done ? misuse('it holds no message') : lines.unfolded()
  return line
}

function parse(text: string, { origin, request, bodyUnused }: Reading): Saved {
  const lines = new Lines(text)
  let start = readStartLine(lines)
  const lastStatusLine = text.lastIndexOf('\nHTTP/')
  // curl -i also saves interim responses, and a proxy's answer to CONNECT.
  while (/^HTTP\/\S+ (1(?!01)\d\d\b|200 Connection established)/i.test(start) && lastStatusLine >= lines.at) {
    readFields(lines)
    start = readStartLine(lines)
  }
  const status = Number(STATUS_LINE.exec(start)?.[1])
  const [, method = '', target = '', version] = REQUEST_LINE.exec(start) ?? []
  if (!status && !(version ? TOKEN : /^[A-Z]+$/).test(method)) {
    const cure = /^[<>*] /.test(start)
      ? ": remove curl -v's own lines and marks"
      : " such as 'GET / HTTP/1.1' or 'HTTP/1.1 200 OK'"
    misuse(`line ${lines.number}, ${quote(start.slice(0, 24))}, is not a request or status line${cure}`)
  }
  const headers = readFields(lines)
  const field = indexFields(headers)
  // These state the length of a body that is not sent.
  const bodiless = status && (status < 200 || status === 204 || status === 304 || request?.method === 'HEAD')
  const skipped = (bodiless && isBlank(lines.rest())) || (bodyUnused && !field('transfer-encoding'))
  const { body, trailers }: Content = skipped ? { body: '' } : readContent(lines.rest(), field)
  const common = { headers, trailers, body: Buffer.from(body, 'latin1') }
  return status
    ? { status, ...common }
    : { method, ...locate(method, target, field('host'), origin), ...common }
}

async function readMessage(path: string, reading: Reading): Promise<Saved> {
  const bytes = await readInput(path)
  try {
    return parse(unwrap(toUtf8(bytes).toString('latin1')), reading)
  } catch (error) {
    misuse(`Cannot read ${path === '-' ? 'standard input' : quote(path)}: ${(error as Error).message}`)
  }
}

/** The message at `path` and, for a response, the request that it answers. */
export async function readExchange(
  path: string,
  flags: { request?: string; origin?: string },
  bodyUnused = false,
): Promise<[Saved, PlainRequest?]> {
  const { origin } = flags
  const request =
    flags.request === undefined ? undefined : await readMessage(flags.request, { origin, bodyUnused: true })
  if (request && !('method' in request)) misuse('--request must be a request, and this is a response')
  const message = await readMessage(path, { origin, request, bodyUnused })
  if (request && 'method' in message) misuse('--request goes with a response, and the message is a request')
  return [message, request]
}
