// The field lines of a Node request, as they were sent.
import type { IncomingHttpHeaders } from 'node:http'
import { eachLine } from '../message/fields.js'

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
