// Field lines, in each of the shapes that callers hold them in.
import { fail } from '../errors.js'
import { isObject } from '../options.js'
import type { Fields } from './types.js'

/** Finds a field's raw lines by its lower-case name. */
export type FieldLookup = (name: string) => readonly string[] | undefined

type LineVisitor = (name: string, value: string) => void

/** A token (RFC 9110 section 5.6.2), such as a field name or a method. */
export const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/

/** A line break that a space or tab follows (RFC 9112 section 5.2). */
const OBSOLETE_FOLD = /\r?\n(?=[ \t])/

// By shape, since frameworks and polyfills bring their own classes.
export function isHeaders(fields: unknown): fields is Headers {
  return isObject(fields) && 'append' in fields && typeof fields.append === 'function'
}

function notText(): never {
  fail('invalid_component', 'A field is not text')
}

function visitValue(name: unknown, value: unknown, visit: LineVisitor): void {
  if (value === null || value === undefined) {
    return
  }
  if (Array.isArray(value)) {
    for (const line of value) {
      visitValue(name, line, visit)
    }
    return
  }
  const isText = typeof value === 'string' || typeof value === 'number'
  if (typeof name !== 'string' || !isText) {
    notText()
  }
  visit(name, `${value}`)
}

/** Calls `visit` for each line of a list or record, in order. */
export function eachLine(fields: Fields, visit: LineVisitor): void {
  if (!isObject(fields)) {
    fail('invalid_component', 'Fields must be a Headers, a list or a record')
  }
  if (!(Symbol.iterator in fields)) {
    for (const name of Object.keys(fields)) {
      visitValue(name, fields[name], visit)
    }
    return
  }
  for (const pair of fields) {
    if (!Array.isArray(pair)) {
      notText()
    }
    visitValue(pair[0], pair[1], visit)
  }
}

/** The lines of each field, by its lower-case name. */
export function groupLines(fields: Fields): Map<string, string[]> {
  const groups = new Map<string, string[]>()
  eachLine(fields, (name, value) => {
    const lowerCase = name.toLowerCase()
    const lines = groups.get(lowerCase)
    if (lines) {
      lines.push(value)
    } else {
      groups.set(lowerCase, [value])
    }
  })
  return groups
}

function findInHeaders(headers: Headers, name: string): string[] | undefined {
  const value = headers.get(name)
  if (value === null) {
    return undefined
  }
  // Set-Cookie is the one field whose lines Fetch keeps apart.
  return name === 'set-cookie' && headers.getSetCookie ? headers.getSetCookie() : [value]
}

/** Is told of each field that is read, by lower-case name. */
export type FieldWatcher = (name: string, lines: readonly string[]) => void

/** The member of a list of lines that holds its {@link FieldWatcher}. Every copy of the package shares the symbol. */
const ON_READ = /* @__PURE__ */ Symbol.for('httpseal.onRead')

/** For an adapter that has to show the handler each field as the verifier read it. */
export function watchLines<Lines extends object>(lines: Lines, watcher: FieldWatcher): Lines {
  return Object.defineProperty(lines, ON_READ, { value: watcher })
}

/** A list or record is copied now. A `Headers` is asked at each call. */
export function indexFields(fields: Fields): FieldLookup {
  if (isHeaders(fields)) {
    return (name) => findInHeaders(fields, name)
  }
  const groups = groupLines(fields)
  const onRead: FieldWatcher | undefined = Reflect.get(fields, ON_READ)
  return (name) => {
    const lines = groups.get(name)
    if (lines && onRead) {
      onRead(name, lines)
    }
    return lines
  }
}

function isSpaceOrTab(character: string | undefined): boolean {
  return character === ' ' || character === '\t'
}

// `trim()` would strip more than HTTP's whitespace, and a regular expression is quadratic here.
function stripWhitespace(line: string): string {
  let start = 0
  let end = line.length
  while (start < end && isSpaceOrTab(line[start])) {
    start++
  }
  while (end > start && isSpaceOrTab(line[end - 1])) {
    end--
  }
  return line.slice(start, end)
}

/** RFC 9421 section 2.1, steps 2 and 3: no whitespace at the ends, and no obsolete line folding. */
export function cleanLine(line: string): string {
  const unfolded = line.includes('\n') ? line.split(OBSOLETE_FOLD).map(stripWhitespace).join(' ') : line
  return stripWhitespace(unfolded)
}
