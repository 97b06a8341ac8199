// A plain message as JSON: `{ method, url, headers, body }`, `{ status, headers, body }`, or both together.

import { toLatin1 } from '../bytes.js'
import { orNothing } from '../explain/hint.js'
import { type FieldLookup, indexFields } from '../message/fields.js'
import type { FieldLine } from '../message/types.js'
import { chooseBody, toAbsentBody, toBody } from './copied-body.js'
import { isBodiless } from './http-syntax.js'
import {
  isJsonObject,
  type JsonObject,
  listTextReadings,
  parseJsonFields,
  toMethod,
  toSentControlData,
  toStatus,
  withoutPseudoHeaders,
} from './json-parts.js'
import { findStatedReading } from './stated-digest.js'
import { toUtf8Text } from './text.js'
import type { Copied, CopiedExchange, SavedBody, SavedRequest, SavedResponse } from './types.js'

const HTTP_URL = /^https?:\/\//i

function isByte(value: unknown): value is number {
  return typeof value === 'number' && Number.isInteger(value) && value >= 0 && value <= 0xff
}

/** `JSON.stringify` writes one of Node's buffers as `{ type, data }`, and a Uint8Array as `{ "0": 1, ... }`. */
function findBytes(body: unknown): Uint8Array | undefined {
  if (!isJsonObject(body)) {
    return undefined
  }
  if (Array.isArray(body.data) && typeof body.type === 'string' && body.type.toLowerCase() === 'buffer') {
    return body.data.every(isByte) ? Uint8Array.from(body.data) : undefined
  }
  const values = Object.values(body)
  const isIndexed = values.length > 0 && Object.keys(body).every((name, index) => name === `${index}`)
  return isIndexed && values.every(isByte) ? Uint8Array.from(values) : undefined
}

/** A body that a framework has parsed. Only its digest can show that writing it out again gives the same bytes. */
async function toParsedBody(body: unknown, field: FieldLookup): Promise<SavedBody> {
  const text = orNothing(() => toUtf8Text(JSON.stringify(body))) ?? ''
  const stated = await findStatedReading([text], field)
  if (stated !== undefined) {
    return toBody(stated)
  }
  return toAbsentBody(field, {
    reason: 'the JSON holds it parsed, and not as it was sent',
    isBodyLikely: true,
  })
}

async function toPlainBody(body: unknown, field: FieldLookup): Promise<SavedBody> {
  if (body === undefined || body === null) {
    return toAbsentBody(field, { reason: 'the JSON has no body' })
  }
  if (typeof body === 'string') {
    return chooseBody(listTextReadings(body), field)
  }
  const bytes = findBytes(body)
  return bytes ? toBody(toLatin1(bytes)) : toParsedBody(body, field)
}

function parseTrailers({ trailers }: JsonObject): FieldLine[] | undefined {
  return trailers === undefined || trailers === null ? undefined : parseJsonFields(trailers)
}

/** An absolute `url` is used as written, as the library does. */
function toPlainControlData(
  request: JsonObject,
  lines: FieldLine[],
  origin?: string,
): Pick<SavedRequest, 'method' | 'url' | 'target'> {
  const { method, url, target } = request
  if (typeof url !== 'string' || !HTTP_URL.test(url)) {
    return toSentControlData(request, lines, origin)
  }
  return { method: toMethod(method), url, target: typeof target === 'string' ? target : undefined }
}

function toCopiedRequest(request: JsonObject, origin?: string): Copied<SavedRequest> {
  const lines = parseJsonFields(request.headers)
  const headers = withoutPseudoHeaders(lines)
  return {
    headers,
    async toMessage() {
      const body = await toPlainBody(request.body, indexFields(headers))
      return {
        ...toPlainControlData(request, lines, origin),
        headers,
        trailers: parseTrailers(request),
        ...body,
      }
    },
  }
}

function toCopiedResponse(response: JsonObject, request?: JsonObject): Copied<SavedResponse> {
  const headers = withoutPseudoHeaders(parseJsonFields(response.headers))
  return {
    headers,
    async toMessage() {
      const status = toStatus(response.status)
      const hasNoBody = !response.body && isBodiless(status, `${request?.method}`)
      const body = hasNoBody ? toBody('') : await toPlainBody(response.body, indexFields(headers))
      return { status, headers, trailers: parseTrailers(response), ...body }
    },
  }
}

/** `undefined` if the object is neither a message nor a pair of them. */
export function findPlainExchange(json: JsonObject, origin?: string): CopiedExchange | undefined {
  if ('headers' in json && 'method' in json) {
    return { request: toCopiedRequest(json, origin) }
  }
  if ('headers' in json && 'status' in json) {
    return { response: toCopiedResponse(json) }
  }
  const request = isJsonObject(json.request) ? json.request : undefined
  const response = isJsonObject(json.response) ? json.response : undefined
  if (!request && !response) {
    return undefined
  }
  return {
    request: request && toCopiedRequest(request, origin),
    response: response && toCopiedResponse(response, request),
  }
}
