// What curl makes of a header and a URL on its command line. The command's own flags follow the same rules.

import { quote } from '../explain/hint.js'
import { TOKEN } from '../message/fields.js'
import type { FieldLine } from '../message/types.js'
import { AUTHORITY } from './http-syntax.js'
import { failUnreadable } from './unreadable.js'

/** `Name: value`, `Name:` or `Name;`, on one line. */
const HEADER_ARGUMENT = /^(?<name>[^:;]*)(?::(?<value>[^\r\n]*)|;)$/
const HTTP_URL = /^https?:\/\/[^/?#\\]+(?<path>\/[^?#]*)?(?<query>\?[^#]*)?(?:#|$)/i
const NOT_VISIBLE_ASCII = /[^!-~]/
const DOT_SEGMENT = /\/\.\.?(\/|$)/
const ONLY_SPACES = /^[ \t]*$/

export interface HeaderArgument {
  readonly name: string
  /** `undefined` means that no such field is sent, not even one that curl would add by itself. */
  readonly value: string | undefined
}

/** As in curl, `Name:` sends no such field and `Name;` an empty one. */
export function parseHeaderArgument(text: string): HeaderArgument {
  const { name = '', value } = HEADER_ARGUMENT.exec(text)?.groups ?? {}
  if (!TOKEN.test(name)) {
    failUnreadable("-H must be one line, 'Name: value'")
  }
  if (value === undefined) {
    return { name, value: '' }
  }
  return { name, value: ONLY_SPACES.test(value) ? undefined : value }
}

/** The lines that are sent: the `given` ones, and each of the `defaults` that they neither replace nor remove. */
export function toSentLines(
  given: readonly HeaderArgument[],
  defaults: readonly HeaderArgument[],
): FieldLine[] {
  const givenNames = new Set(given.map(({ name }) => name.toLowerCase()))
  const kept = defaults.filter(({ name }) => !givenNames.has(name.toLowerCase()))
  return [...kept, ...given].flatMap(({ name, value }): FieldLine[] =>
    value === undefined ? [] : [[name, value]],
  )
}

export interface UrlContext {
  /** A Host header, which takes the place of the URL's authority. */
  readonly host?: string
  /** curl's `--path-as-is`. */
  readonly keepsDotSegments?: boolean
}

/** curl sends the path and query as typed, where `URL` would escape them. What it would rewrite is refused. */
export function toTargetUri(text: string, { host, keepsDotSegments }: UrlContext): string {
  const parts = HTTP_URL.exec(text)?.groups ?? failUnreadable(`${quote(text)} is not an http or https URL`)
  const { path = '/', query = '' } = parts
  if (!URL.canParse(text)) {
    failUnreadable(`${quote(text)} has no valid host and port`)
  }
  if (NOT_VISIBLE_ASCII.test(path + query)) {
    failUnreadable('Percent-encode the spaces and non-ASCII characters of the URL')
  }
  if (!keepsDotSegments && DOT_SEGMENT.test(path)) {
    failUnreadable('Remove the . and .. segments from the URL: clients differ on them')
  }
  if (host !== undefined && !AUTHORITY.test(host)) {
    failUnreadable('The Host header is not a host and port')
  }
  const url = new URL(text)
  return `${url.protocol}//${host ?? url.host}${path}${query}`
}
