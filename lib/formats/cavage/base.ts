// Section 2.3: the signature string.
import { fail } from '../../errors.js'
import { originForm } from '../../message/target.js'
import type { RequestView } from '../../message/view.js'
import type { Component, WantedComponent } from '../../rfc9421/component.js'
import { isDerived, NOT_IN_DERIVED_VALUE, NOT_IN_FIELD_VALUE } from '../../rfc9421/signature-base.js'
import { parseFieldName, parseWantedWith } from '../components.js'
import { isLegacyName } from './algorithms.js'
import { type Dialect, GO_DIALECT } from './options.js'
import { type CavageParameters, parseSeconds } from './syntax.js'

/** The name by which the core knows each pseudo-header. No field's name starts with `@`. */
const PSEUDO_HEADERS: ReadonlyMap<string, string> = /* @__PURE__ */ new Map([
  ['(request-target)', '@request-target'],
  ['(created)', '@created'],
  ['(expires)', '@expires'],
])

const QUERY = /\?.*/

/** What a signature string depends on, beside the message and the covered names. */
export interface BaseRules {
  readonly parameters: CavageParameters
  readonly dialect: Dialect
  /** Leaves the query out of `(request-target)`, as some servers do. */
  readonly withoutQuery?: boolean
}

/** One name in the `headers` parameter. A pseudo-header keeps the draft's spelling in `text`. */
export function parseCoveredName(given: string): Component {
  const text = given.toLowerCase()
  const name = PSEUDO_HEADERS.get(text)
  if (!name) {
    return parseFieldName(given)
  }
  const noParameters = { req: false, tr: false, sf: false, bs: false, member: undefined }
  return { name, id: name, text, serialized: text, ...noParameters }
}

/** One name in a caller's `components` or `required`. */
export function parseWantedName(text: string): WantedComponent {
  const { component, optional } = parseWantedWith(text, parseCoveredName)
  // A pseudo-header is never absent.
  return { component, optional: optional && !isDerived(component) }
}

/** Step 1. */
function requestTargetValue(view: RequestView, { withoutQuery }: BaseRules): string {
  // The draft refers to HTTP/2's `:path`, which is only the path and query of an absolute target.
  const line = view.requestTarget?.includes('://') ? undefined : view.requestTarget
  const target = line ?? originForm(view.target)
  if (NOT_IN_DERIVED_VALUE.test(view.method + target)) {
    fail('invalid_component', '(request-target) is not printable ASCII')
  }
  return `${view.method.toLowerCase()} ${withoutQuery ? target.replace(QUERY, '') : target}`
}

/** Steps 2 and 3. */
function timeValue(name: 'created' | 'expires', { parameters, dialect }: BaseRules): string {
  if (dialect !== GO_DIALECT && isLegacyName(parameters.algorithm)) {
    fail('invalid_component', `(${name}) cannot be covered under an rsa, hmac or ecdsa name: use hs2019`)
  }
  if (parameters[name] === undefined) {
    fail('missing_parameter', `(${name}) is covered, but has no parameter`)
  }
  const seconds = parseSeconds(parameters[name])
  if (seconds === undefined) {
    fail('malformed_signature', `The ${name} parameter must be an integer`)
  }
  return `${seconds}`
}

/** Step 4. */
function fieldValue(view: RequestView, { name, serialized }: Component, { dialect }: BaseRules): string {
  const value = view.field(name)
  // That dialect signs an empty or absent header as one space.
  if (dialect === GO_DIALECT && !value) {
    return ' '
  }
  if (value === undefined) {
    fail('missing_component', `${serialized} is covered but absent`)
  }
  // A line break would forge a line, and runtimes disagree on the bytes of the rest.
  if (NOT_IN_FIELD_VALUE.test(value)) {
    fail('invalid_component', `${serialized} is not printable ASCII`)
  }
  return value
}

function componentValue(view: RequestView, component: Component, rules: BaseRules): string {
  switch (component.text) {
    case '(request-target)':
      return requestTargetValue(view, rules)
    case '(created)':
      return timeValue('created', rules)
    case '(expires)':
      return timeValue('expires', rules)
    default:
      return fieldValue(view, component, rules)
  }
}

export function createBase(view: RequestView, covered: readonly Component[], rules: BaseRules): string {
  return covered.map((component) => `${component.text}: ${componentValue(view, component, rules)}`).join('\n')
}
