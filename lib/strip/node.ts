// Stripping a Node request. It is changed in place, since a framework has its own ways to the same object.

import { groupLines } from '../message/fields.js'
import type { FieldLine } from '../message/types.js'
import { findPutBackLength, isBodiless } from '../node/body.js'
import { fromHttp2, toFieldLines, toHeaderLines } from '../node/field-lines.js'
import type { NodeResponse } from '../node/head.js'
import type { NodeRequest } from '../node/incoming.js'
import { failAlreadyRead } from '../node/kept-body.js'
import { override } from '../override.js'
import { type Covered, toCoveredFields, unboundBodyError } from './covered.js'

/** HTTP/2 keeps the request line in these. */
const REQUEST_LINE = [':method', ':path', ':scheme']
const AUTHORITY = [':authority', 'host']
const COMPONENTS_OF_AUTHORITY = ['@authority', '@target-uri', 'host']
/** A parser reads no body without one of these. */
const FRAMING = ['content-length', 'transfer-encoding']

function keepCovered(
  lines: FieldLine[],
  covered: Covered,
  section: 'headers' | 'trailers',
): Map<string, string> {
  const sent = groupLines(lines)
  return toCoveredFields(covered, section, (name) => sent.get(name)?.join(', '))
}

/** Node's three forms of a section. */
function toForms(fields: ReadonlyMap<string, string>) {
  return {
    joined: Object.fromEntries(
      [...fields].map(([name, value]) => [name, name === 'set-cookie' ? [value] : value]),
    ),
    distinct: Object.fromEntries([...fields].map(([name, value]) => [name, [value]])),
    raw: [...fields].flat(),
  }
}

/** The headers that are not covered as fields, yet say only what was verified. */
function listDerivedHeaders(request: NodeRequest, covered: Covered, handsOnBody: boolean): FieldLine[] {
  const pick = (names: readonly string[]) =>
    toHeaderLines(request)
      .map(([name, value]): FieldLine => [name.toLowerCase(), value])
      .filter(([name]) => names.includes(name))
  const lines = pick(REQUEST_LINE)
  const { origin, components } = covered
  if (origin) {
    // The authority that was verified is the origin's, not the one that came with the request.
    lines.push(...pick(AUTHORITY).map(([name]): FieldLine => [name, new URL(origin).host]))
  } else if (components.some((text) => COMPONENTS_OF_AUTHORITY.includes(text))) {
    lines.push(...pick(AUTHORITY))
  }
  const length = findPutBackLength(request)
  if (covered.isBodyBound && length) {
    lines.push(['content-length', `${length}`])
  } else if (handsOnBody) {
    lines.push(...pick(FRAMING))
  }
  return lines
}

function stripHeaders(request: NodeRequest, covered: Covered, handsOnBody: boolean): void {
  const lines = toHeaderLines(request)
  const kept = keepCovered(request.httpVersionMajor === 2 ? fromHttp2(lines) : lines, covered, 'headers')
  const { joined, distinct, raw } = toForms(
    new Map([...kept, ...listDerivedHeaders(request, covered, handsOnBody)]),
  )
  for (const name of Object.keys(request.headers)) {
    delete request.headers[name]
  }
  Object.assign(request.headers, joined)
  request.rawHeaders.splice(0, Infinity, ...raw)
  override(request, 'headersDistinct', distinct)
}

/** Trailers may be yet to come, so Node's later writes are ignored. */
function stripTrailers(request: NodeRequest, covered: Covered): void {
  const { joined, distinct, raw } = toForms(
    keepCovered(toFieldLines(request.rawTrailers), covered, 'trailers'),
  )
  for (const [name, value] of Object.entries({
    trailers: joined,
    trailersDistinct: distinct,
    rawTrailers: raw,
  })) {
    Object.defineProperty(request, name, { get: () => value, set() {}, configurable: true })
  }
}

/** Makes any reading of the body fail. Once the response is sent, the body is drained unseen. */
function refuseReading(request: NodeRequest, response: NodeResponse): void {
  if (request.readableDidRead && request.readableEnded) {
    failAlreadyRead()
  }
  const { read } = request
  const undo = override(request, 'read', (size?: number) => {
    // Node itself asks for nothing in order to fill its buffer.
    if (size === 0) {
      return read.call(request, 0)
    }
    request.removeAllListeners('data').pause()
    // An error that nobody listens for would end the process.
    if (request.listenerCount('error') > 0) {
      process.nextTick(() => request.listenerCount('error') > 0 && request.emit('error', unboundBodyError()))
    } else {
      response.destroy()
    }
    return null
  })
  const sending = 'stream' in response ? response.stream : response
  sending.prependOnceListener('finish', () => {
    undo()
    request.removeAllListeners('data').removeAllListeners('readable').resume()
  })
}

/** Leaves only what the signature covers. With `keepsBody`, as under `reportOnly`, an unbound body stays readable. */
export function stripIncoming(
  request: NodeRequest,
  response: NodeResponse,
  covered: Covered,
  keepsBody: boolean,
): void {
  const handsOnBody = covered.isBodyBound || keepsBody
  const isEmpty = isBodiless(request) || request.headers['content-length'] === '0'
  if (!handsOnBody && !isEmpty) {
    refuseReading(request, response)
  }
  stripHeaders(request, covered, handsOnBody)
  stripTrailers(request, covered)
}
