// The parts of a message in JSON, which a HAR file and a plain message have in common.

import { type FieldLookup, indexFields, TOKEN } from '../message/fields.js'
import type { FieldLine } from '../message/types.js'
import { isObject } from '../options.js'
import { toControlData } from './http-syntax.js'
import { toUtf8Text } from './text.js'
import type { SavedRequest } from './types.js'
import { failUnreadable } from './unreadable.js'

export type JsonObject = Readonly<Record<string, unknown>>

const ABSOLUTE_URL = /^(?<scheme>https?|wss?):\/\/(?:[^/?#@]*@)?(?<authority>[^/?#]*)(?<target>[^#]*)/i
const BEYOND_LATIN1 = /[^\0-\xff]/

export function isJsonObject(value: unknown): value is JsonObject {
  return isObject(value) && !Array.isArray(value)
}

/** Anything that is not an object counts as one without members. */
export function toJsonObject(value: unknown): JsonObject {
  return isJsonObject(value) ? value : {}
}

function toLines(name: unknown, value: unknown): FieldLine[] {
  const values: unknown[] = Array.isArray(value) ? value : [value]
  return values
    .filter((line) => line !== null && line !== undefined)
    .map((line) => {
      const isText = typeof line === 'string' || typeof line === 'number'
      if (typeof name !== 'string' || !isText) {
        failUnreadable('a header in the JSON is not a name with a text value')
      }
      return [name, `${line}`]
    })
}

/** From a record, a list of pairs, or HAR's list of `{ name, value }`. */
export function parseJsonFields(fields: unknown): FieldLine[] {
  if (isJsonObject(fields)) {
    return Object.entries(fields).flatMap(([name, value]) => toLines(name, value))
  }
  if (!Array.isArray(fields)) {
    failUnreadable('the headers in the JSON are not an object or a list')
  }
  return fields.flatMap((field: unknown) => {
    if (Array.isArray(field)) {
      return toLines(field[0], field[1])
    }
    const { name, value } = isJsonObject(field) ? field : { name: undefined, value: field }
    return toLines(name, value)
  })
}

/** HTTP/2's pseudo-headers, such as `:path`, are control data and not fields (RFC 9113 section 8.3). */
export function withoutPseudoHeaders(lines: readonly FieldLine[]): FieldLine[] {
  return lines.filter(([name]) => !name.startsWith(':'))
}

export function toMethod(method: unknown): string {
  return typeof method === 'string' && TOKEN.test(method)
    ? method
    : failUnreadable('the request has no method')
}

export function toStatus(status: unknown): number {
  return typeof status === 'number' ? status : failUnreadable("the response's status is not a number")
}

function listHosts(field: FieldLookup): readonly string[] | undefined {
  return field(':authority') ?? field('host')
}

/** Where a request went. What was sent, in Host or the pseudo-headers, counts for more than a tool's `url`. */
export function toSentControlData(
  request: JsonObject,
  lines: readonly FieldLine[],
  origin?: string,
): Pick<SavedRequest, 'method' | 'url' | 'target'> {
  const method = toMethod(request.method)
  const url = typeof request.url === 'string' ? request.url : failUnreadable('the request has no url')
  const field = indexFields(lines)
  const parts = ABSOLUTE_URL.exec(url)?.groups
  if (!parts) {
    return toControlData(
      { method, target: url },
      { hosts: listHosts(field), scheme: field(':scheme')?.[0], origin },
    )
  }
  const { scheme = '', authority = '', target = '' } = parts
  return toControlData(
    { method, target: field(':path')?.[0] ?? (target.startsWith('/') ? target : `/${target}`) },
    // A WebSocket's handshake is an HTTP request (RFC 6455 section 4.1).
    { hosts: listHosts(field) ?? [authority], scheme: scheme.toLowerCase().replace('ws', 'http') },
  )
}

/** The bytes that a JSON string may stand for: UTF-8, or one byte for each character, as some tools write it. */
export function listTextReadings(text: string): string[] {
  return BEYOND_LATIN1.test(text) ? [toUtf8Text(text)] : [toUtf8Text(text), text]
}
