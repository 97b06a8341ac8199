import { fail } from '../errors.js'
import { isObject } from '../options.js'
import type { Fields } from './types.js'

/** Finds a field's raw lines by its lower-case name. */
export type FieldLookup = (name: string) => readonly string[] | undefined

// By shape, since frameworks and polyfills bring their own classes.
export const isHeaders = (fields: unknown): fields is Headers =>
  typeof (fields as Headers | undefined)?.append === 'function'

/** Calls `visit` for each line of a list or record, in order. */
export function eachLine(fields: Fields, visit: (name: string, value: string) => void): void {
  const add = (name: unknown, value: unknown): void => {
    if (typeof name === 'string' && (typeof value === 'string' || typeof value === 'number'))
      visit(name, `${value}`)
    else if (Array.isArray(value)) for (const line of value) add(name, line)
    else if (value != null) fail('invalid_component', 'A field is not text')
  }
  if (!isObject(fields)) fail('invalid_component', 'Fields must be a Headers, a list or a record')
  if (Symbol.iterator in fields) {
    for (const pair of fields) Array.isArray(pair) ? add(pair[0], pair[1]) : add(0, 0)
  } else for (const name of Object.keys(fields)) add(name, fields[name])
}

export function indexFields(fields: Fields): FieldLookup {
  if (isHeaders(fields)) {
    return (name) => {
      const value = fields.get(name)
      if (value === null) return undefined
      // The one field whose lines Fetch keeps apart.
      return (name === 'set-cookie' && fields.getSetCookie?.()) || [value]
    }
  }
  const index = new Map<string, string[]>()
  eachLine(fields, (name, value) => {
    const lower = name.toLowerCase()
    index.get(lower)?.push(value) ?? index.set(lower, [value])
  })
  return (name) => index.get(name)
}

const isBlank = (code: number): boolean => code === 32 || code === 9

// Not `trim()`, which strips more than HTTP's whitespace, nor a regular expression, which is quadratic here.
function strip(line: string): string {
  let start = 0
  let end = line.length
  while (isBlank(line.charCodeAt(start))) start++
  while (end > start && isBlank(line.charCodeAt(end - 1))) end--
  return line.slice(start, end)
}

/** RFC 9421 section 2.1, steps 2 and 3: no whitespace at the ends, no obsolete line folding. */
export const cleanLine = (line: string): string =>
  strip(
    line.includes('\n')
      ? line
          .split(/\r?\n(?=[ \t])/)
          .map(strip)
          .join(' ')
      : line,
  )
