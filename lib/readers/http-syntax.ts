// The pieces of RFC 9112, parsed from text that has one character for each byte.

import { quote } from '../explain/hint.js'
import { TOKEN } from '../message/fields.js'
import type { FieldLine } from '../message/types.js'
import { isBlank } from './text.js'
import type { SavedRequest } from './types.js'
import { failUnreadable } from './unreadable.js'

/** A host and port. Nothing in it can start a path, or it could stand for another URL. */
export const AUTHORITY = /^([\w.~%-]+|\[[\da-f:.]+\])(:\d*)?$/i

/** Section 4. It also fits the lines that tools write for HTTP/2 and HTTP/3. */
const STATUS_LINE = /^HTTP\/\d(?:\.\d)? +(\d{3})(?: |$)/
/** Section 3. People often leave the version out. */
const REQUEST_LINE = /^([^ ]+) +([^ ]+)( +HTTP\/\d(?:\.\d)?)? *$/
const UPPER_CASE_WORD = /^[A-Z]+$/
/** Section 3.2.2. */
const ABSOLUTE_FORM = /^https?:\/\/[^/?@\\]+([/?]|$)/i
const INDENT = /^[ \t]+/
const FINAL_SLASH = /\/$/

/** Takes lines that end in LF or CRLF from a text, and counts them for errors. */
export class Lines {
  readonly #text: string
  #position = 0
  #number = 0

  constructor(text: string) {
    this.#text = text
  }

  get position(): number {
    return this.#position
  }

  /** The number of the line that was taken last. */
  get number(): number {
    return this.#number
  }

  get isAtEnd(): boolean {
    return this.#position >= this.#text.length
  }

  /** At the end of the text, this is an empty line. */
  next(): string {
    const start = this.#position
    const lineFeed = this.#text.indexOf('\n', start)
    let end = lineFeed < 0 ? this.#text.length : lineFeed
    this.#position = end + 1
    this.#number++
    while (end > start && this.#text[end - 1] === '\r') {
      end--
    }
    return this.#text.slice(start, end)
  }

  /** The next line, joined with those that RFC 8792 wrapped off it. */
  nextUnwrapped(): string {
    let joined = ''
    let line = this.next()
    while (line.endsWith('\\') && INDENT.test(this.#text.charAt(this.#position))) {
      joined += line.slice(0, -1)
      line = this.next().replace(INDENT, '')
    }
    return joined + line
  }

  /** The next `length` characters, whatever lines they hold. */
  take(length: number): string {
    const start = this.#position
    this.#position += length
    return this.#text.slice(start, this.#position)
  }

  rest(): string {
    return this.#text.slice(this.#position)
  }
}

export interface ParsedRequestLine {
  readonly method: string
  readonly target: string
}

export type StartLine = ParsedRequestLine | { readonly status: number }

/** `undefined` if the line is neither a request line nor a status line. */
export function findStartLine(line: string): StartLine | undefined {
  const status = Number(STATUS_LINE.exec(line)?.[1])
  if (status) {
    return { status }
  }
  const [, method = '', target = '', version] = REQUEST_LINE.exec(line) ?? []
  // Without a version, any two words would pass for a request line.
  const methodPattern = version ? TOKEN : UPPER_CASE_WORD
  return methodPattern.test(method) ? { method, target } : undefined
}

/** `undefined` if the line is not `Name: value`. */
export function findFieldLine(line: string): FieldLine | undefined {
  const colon = line.indexOf(':')
  const name = line.slice(0, colon)
  return colon > 0 && TOKEN.test(name) ? [name, line.slice(colon + 1)] : undefined
}

/** Section 5, up to the empty line. An obsolete fold is kept, for the core to undo. */
export function parseFieldLines(lines: Lines): FieldLine[] {
  const fields: FieldLine[] = []
  for (let line = lines.nextUnwrapped(); !isBlank(line); line = lines.nextUnwrapped()) {
    const previous = fields.at(-1)
    if (previous && INDENT.test(line)) {
      previous[1] += `\n${line}`
      continue
    }
    const field = findFieldLine(line)
    if (!field) {
      failUnreadable(
        `line ${lines.number} is not 'Name: value': join a wrapped line, or put an empty line before the body`,
      )
    }
    fields.push(field)
  }
  return fields
}

/** What is known of where a request went, beside its request line. */
export interface RequestAddress {
  /** The lines of the Host field. */
  readonly hosts?: readonly string[]
  /** Default `https`, since a file does not show the connection. */
  readonly scheme?: string
  /** Stands in for a missing Host. */
  readonly origin?: string
}

function toRequestOrigin({ method, target }: ParsedRequestLine, addressing: RequestAddress): string {
  const { hosts = [], scheme = 'https', origin } = addressing
  if (hosts.length > 1) {
    failUnreadable('the request has several Host lines')
  }
  const host = method === 'CONNECT' ? target : hosts[0]?.trim()
  if (host !== undefined) {
    if (!AUTHORITY.test(host)) {
      failUnreadable(`${quote(host)} is not a host and port`)
    }
    return `${scheme}://${host}`
  }
  if (origin === undefined) {
    failUnreadable((names) => `the request has no Host line: add one, or pass ${names.origin}`)
  }
  return origin.replace(FINAL_SLASH, '')
}

/** Section 3.3: rebuilds the target URI. */
export function toControlData(
  line: ParsedRequestLine,
  addressing: RequestAddress,
): Pick<SavedRequest, 'method' | 'url' | 'target'> {
  const { method, target } = line
  if (target.includes('#')) {
    failUnreadable('the request target has a fragment, which is never sent')
  }
  if (ABSOLUTE_FORM.test(target)) {
    return { method, url: target, target }
  }
  const origin = toRequestOrigin(line, addressing)
  if (target.startsWith('/')) {
    return { method, url: origin + target }
  }
  if (target !== '*' && method !== 'CONNECT') {
    failUnreadable(`the request target ${quote(target)} is not a path or a URL`)
  }
  return { method, url: origin, target }
}

/** Section 6.3: such a response may state the length of a body that it does not send. */
export function isBodiless(status: number, requestMethod?: string): boolean {
  return status < 200 || status === 204 || status === 304 || requestMethod === 'HEAD'
}
