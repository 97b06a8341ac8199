// Section 2.3: the signature string.

import { fail } from '../../errors.js'
import { originForm } from '../../message/target.js'
import type { RequestView } from '../../message/view.js'
import { type Component, parseWanted, type WantedComponent } from '../../rfc9421/component.js'
import { toField, toWanted } from '../components.js'
import { isLegacyName } from './algorithms.js'
import type { Stated } from './syntax.js'

/** One entry of `headers`. A pseudo-header keeps its spelling in `text`; the core knows it as `@request-target`. */
export function toHeader(given: string): Component {
  const [text, pseudo] = /^\((request-target|created|expires)\)$/.exec(given.toLowerCase()) ?? []
  if (!text) return toField(given)
  const name = `@${pseudo}`
  return { ...parseWanted('@request-target').component, name, id: name, text, serialized: text }
}

export function parseHeader(text: string): WantedComponent {
  const { component, optional } = toWanted(text, toHeader)
  // A pseudo-header is never absent.
  return { component, optional: optional && component.name[0] !== '@' }
}

/** What a signature string depends on, beside the message and the covered names. */
export interface Rules {
  readonly stated: Stated
  /** http-signature-go's dialect. */
  readonly go: boolean
  readonly withoutQuery?: boolean
}

/** Step 1. */
function requestTarget(view: RequestView, withoutQuery?: boolean): string {
  // Of an absolute target, `:path` is the path and query.
  const line = view.requestTarget?.includes('://') ? undefined : view.requestTarget
  const target = line ?? originForm(view.target)
  const method = view.method as string
  if (/[^!-~]/.test(method + target)) fail('invalid_component', '(request-target) is not printable ASCII')
  return `${method.toLowerCase()} ${withoutQuery ? target.split('?', 1)[0] : target}`
}

/** `undefined` unless the parameter is an integer. */
export const toSeconds = (text = ''): number | undefined => (/^\d{1,15}$/.test(text) ? +text : undefined)

/** Steps 2 and 3. */
function time(name: 'created' | 'expires', { stated, go }: Rules): string {
  if (!go && isLegacyName(stated.algorithm))
    fail('invalid_component', `(${name}) cannot be covered under an rsa, hmac or ecdsa name: use hs2019`)
  if (stated[name] === undefined) fail('missing_parameter', `(${name}) is covered, but has no parameter`)
  return `${toSeconds(stated[name]) ?? fail('malformed_signature', `The ${name} parameter must be an integer`)}`
}

function findValue(view: RequestView, { name, serialized }: Component, rules: Rules): string {
  if (name === '@request-target') return requestTarget(view, rules.withoutQuery)
  if (name[0] === '@') return time(name === '@created' ? 'created' : 'expires', rules)
  const value = view.field(name)
  if (rules.go && !value) return ' '
  if (value === undefined) fail('missing_component', `${serialized} is covered but absent`)
  // A line break would forge a line, and runtimes disagree on the bytes of the rest.
  if (/[^\t -~]/.test(value)) fail('invalid_component', `${serialized} is not printable ASCII`)
  return value
}

export const createBase = (view: RequestView, covered: readonly Component[], rules: Rules): string =>
  covered.map((component) => `${component.text}: ${findValue(view, component, rules)}`).join('\n')
