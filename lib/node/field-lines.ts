// The field lines of a Node request, as they were sent.
import type { IncomingHttpHeaders } from 'node:http'
import { eachLine, groupLines } from '../message/fields.js'

/** A field's name and value. */
export type FieldLine = [name: string, value: string]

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
  return lines.filter(([other]) => other.toLowerCase() === name).map(([, value]) => value)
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
 * Cookie with semicolons. The returned function gives the handler such a field as RFC 9421 combines it. There is
 * none for a request whose every line is shown as it is.
 */
export function findFieldRestorer(
  request: ShownFields,
  section: 'headers' | 'trailers',
  lines: readonly FieldLine[],
): ((name: string) => void) | undefined {
  const shown = request[section] ?? {}
  if (
    lines.every(([name, value]) => shown[name.toLowerCase()] === value) &&
    lines.length <= DEFAULT_MOST_LINES
  ) {
    return undefined
  }
  const sent = groupLines(lines)
  const late = groupLines(lines.slice(findMostLines(request)))
  return (name) => {
    const values = sent.get(name) ?? []
    // A single line that differs was changed by the application's own middleware. Each line of Host is the same.
    if ((values.length > 1 && name !== 'host') || late.has(name)) {
      shown[name] = name === 'set-cookie' ? values : values.join(', ')
    }
    if (late.has(name)) {
      Object.assign(request[`${section}Distinct`] ?? {}, { [name]: values })
    }
    // The application may yet change the field, and a signer of responses reads it again.
    sent.delete(name)
    late.delete(name)
  }
}
