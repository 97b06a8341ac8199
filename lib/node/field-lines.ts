// The field lines of a Node request, as they were sent.

import type { IncomingHttpHeaders } from 'node:http'
import { eachLine, groupLines, watchLines } from '../message/fields.js'
import type { FieldLine } from '../message/types.js'

/** Node lists names and values in turn, in `rawHeaders` and `rawTrailers`. */
export function toFieldLines(raw: readonly string[] = []): FieldLine[] {
  const lines: FieldLine[] = []
  for (let index = 0; index < raw.length; index += 2) {
    lines.push([raw[index] ?? '', raw[index + 1] ?? ''])
  }
  return lines
}

export interface HeaderSource {
  readonly rawHeaders: readonly string[]
  readonly headers?: IncomingHttpHeaders
}

/** An adapter that makes up a request, as `serverless-http` does, fills only `headers`. */
export function toHeaderLines({ rawHeaders, headers = {} }: HeaderSource): FieldLine[] {
  if (rawHeaders.length > 0) {
    return toFieldLines(rawHeaders)
  }
  const lines: FieldLine[] = []
  eachLine(headers, (name, value) => lines.push([name, value]))
  return lines
}

/** The value of each line of a field, by its lower-case name. */
export function valuesOf(lines: readonly FieldLine[], name: string): string[] {
  const isNamed = ([other]: FieldLine) => other.length === name.length && other.toLowerCase() === name
  return lines.filter(isNamed).map(([, value]) => value)
}

/** Drops the pseudo-headers, and joins the crumbs of Cookie (RFC 9113 section 8.2.3). */
export function fromHttp2(lines: readonly FieldLine[]): FieldLine[] {
  const crumbs = valuesOf(lines, 'cookie')
  const others = lines.filter(([name]) => !name.startsWith(':') && name !== 'cookie')
  return crumbs.length > 0 ? [...others, ['cookie', crumbs.join('; ')]] : others
}

/** A request's fields, in the forms that Node shows a handler. */
interface ShownFields {
  readonly headers?: IncomingHttpHeaders
  readonly trailers?: IncomingHttpHeaders
  readonly headersDistinct?: Record<string, string[] | undefined>
  readonly trailersDistinct?: Record<string, string[] | undefined>
  readonly socket?: object | null
}

/** Node leaves later lines out of `headers`, unless the server has another `maxHeadersCount`. */
const DEFAULT_MOST_LINES = 1000

function findMostLines({ socket }: ShownFields): number {
  const most: unknown = Reflect.get(socket ?? {}, 'server')?.maxHeadersCount
  return typeof most === 'number' ? most || Infinity : DEFAULT_MOST_LINES
}

/**
 * Node drops the lines past its limit, keeps only the first line of fields such as Authorization, and joins those of
 * Cookie with semicolons. So when a verifier reads such a field of these lines, the handler is given it as RFC 9421
 * combines it.
 */
export function showAsRead(
  request: ShownFields,
  section: 'headers' | 'trailers',
  lines: FieldLine[],
): FieldLine[] {
  const mostLines = findMostLines(request)
  const late = lines.length > mostLines ? groupLines(lines.slice(mostLines)) : undefined
  let restored: Set<string> | undefined
  return watchLines(lines, (name, values) => {
    const isLate = late?.has(name)
    // Each line of Host is the same. The application may change a restored field, and a signer reads it again.
    if (!(isLate || (values.length > 1 && name !== 'host')) || restored?.has(name)) {
      return
    }
    restored = (restored ?? new Set<string>()).add(name)
    Object.assign(request[section] ?? {}, { [name]: name === 'set-cookie' ? [...values] : values.join(', ') })
    if (isLate) {
      Object.assign(request[`${section}Distinct`] ?? {}, { [name]: [...values] })
    }
  })
}
