// The entries of a HAR file (HTTP Archive 1.2), which browsers and proxies export.

import { toLatin1 } from '../bytes.js'
import { fromAnyBase64 } from '../encodings.js'
import { type FieldLookup, indexFields } from '../message/fields.js'
import type { FieldLine } from '../message/types.js'
import { chooseBody, toAbsentBody, toBody, toDecodedBody, toLostBody } from './copied-body.js'
import { isBodiless } from './http-syntax.js'
import {
  type JsonObject,
  listTextReadings,
  parseJsonFields,
  toJsonObject,
  toSentControlData,
  toStatus,
  withoutPseudoHeaders,
} from './json-parts.js'
import { findStatedReading } from './stated-digest.js'
import type { CopiedExchange, SavedBody, SavedRequest, SavedResponse } from './types.js'
import { failUnreadable } from './unreadable.js'

/** Chrome joins the lines of a repeated field with line feeds. */
function parseHarFields({ headers = [] }: JsonObject): FieldLine[] {
  return parseJsonFields(headers).flatMap(([name, value]) =>
    value.split('\n').map((line): FieldLine => [name, line]),
  )
}

function isCookie([name]: FieldLine): boolean {
  return name.toLowerCase() === 'cookie'
}

/** HTTP/2 may split Cookie into several lines, which a server joins again (RFC 9113 section 8.2.3). */
function withCookiesJoined(lines: FieldLine[]): FieldLine[] {
  const cookies = lines.filter(isCookie).map(([, value]) => value)
  return cookies.length > 1
    ? [...lines.filter((line) => !isCookie(line)), ['cookie', cookies.join('; ')]]
    : lines
}

/** What the `text` of a `postData` or `content` may stand for. The list is empty if there is no text. */
function listReadings({ text, encoding, _encoding }: JsonObject): string[] {
  if (typeof text !== 'string' || text === '') {
    return []
  }
  // The format has no `encoding` for a request, so some tools add it as a custom member.
  if ((encoding ?? _encoding) !== 'base64') {
    return listTextReadings(text)
  }
  try {
    return [toLatin1(fromAnyBase64(text))]
  } catch {
    failUnreadable('the body in the HAR file is not the base64 that its encoding states')
  }
}

function toText(value: unknown): string {
  return typeof value === 'string' ? value : ''
}

function toSize(size: unknown): number {
  return typeof size === 'number' ? size : -1
}

async function toRequestBody(request: JsonObject, field: FieldLookup): Promise<SavedBody> {
  const postData = toJsonObject(request.postData)
  const readings = listReadings(postData)
  if (readings.length > 0) {
    return chooseBody(readings, field)
  }
  const hasParams = Array.isArray(postData.params) && postData.params.length > 0
  const isBodyLikely = hasParams || toSize(request.bodySize) > 0
  return toAbsentBody(field, { reason: "the HAR file does not hold the request's body", isBodyLikely })
}

async function toResponseBody(content: JsonObject, field: FieldLookup): Promise<SavedBody> {
  const readings = listReadings(content)
  const size = toSize(content.size)
  const [first] = readings
  if (first === undefined) {
    const reason = "the HAR file does not hold the response's body"
    return toAbsentBody(field, { reason, isBodyLikely: size !== 0 })
  }
  if (first.length < size && (await findStatedReading(readings, field)) === undefined) {
    const reason = `the HAR file holds only ${first.length} of its ${size} bytes`
    return toLostBody({ reason, isKnownToExist: true })
  }
  return field('content-encoding') ? toDecodedBody(readings, field) : chooseBody(readings, field)
}

async function toRequest(request: JsonObject, lines: FieldLine[]): Promise<SavedRequest> {
  const headers = withCookiesJoined(withoutPseudoHeaders(lines))
  const body = await toRequestBody(request, indexFields(headers))
  return { ...toSentControlData(request, lines), headers, ...body }
}

async function toResponse(
  response: JsonObject,
  lines: FieldLine[],
  request: JsonObject,
): Promise<SavedResponse> {
  const status = toStatus(response.status)
  const headers = withoutPseudoHeaders(lines)
  if (isBodiless(status, `${request.method}`)) {
    return { status, headers, ...toBody('') }
  }
  return { status, headers, ...(await toResponseBody(toJsonObject(response.content), indexFields(headers))) }
}

export function parseHarExchange(value: unknown): CopiedExchange {
  const request = toJsonObject(toJsonObject(value).request)
  const response = toJsonObject(toJsonObject(value).response)
  const requestLines = parseHarFields(request)
  const responseLines = parseHarFields(response)
  const copiedRequest = { headers: requestLines, toMessage: () => toRequest(request, requestLines) }
  const summary = {
    method: toText(request.method),
    url: toText(request.url),
    status: typeof response.status === 'number' && response.status > 0 ? response.status : undefined,
  }
  // A request that got no answer has the status 0.
  if (!response.status) {
    return { request: copiedRequest, summary }
  }
  return {
    request: copiedRequest,
    response: { headers: responseLines, toMessage: () => toResponse(response, responseLines, request) },
    summary,
  }
}
