// RFC 9421 section 2.2: derived components.
import { fail } from '../errors.js'
import { originForm, type Target } from '../message/target.js'
import type { MessageView, RequestView } from '../message/view.js'
import type { Component } from './component.js'

/** What the components of a request's control data are derived from. */
export interface RequestLine {
  readonly method: string
  readonly target: Target
  readonly requestTarget: string | undefined
}

const THREE_DIGITS = /^\d{3}$/

/** U+FFFD, encoded. */
const REPLACEMENT_CHARACTER = '%EF%BF%BD'

function targetUri({ target, requestTarget }: RequestLine): string {
  // The asterisk and authority forms have an empty path (RFC 9112 section 3.3), which gets no slash.
  return target.origin + (requestTarget ? target.path + target.query : originForm(target))
}

/** Sections 2.2.1 to 2.2.7. */
const REQUEST_LINE_COMPONENTS = /* @__PURE__ */ new Map<string, (request: RequestLine) => string>([
  ['@method', ({ method }) => method],
  ['@target-uri', targetUri],
  ['@authority', ({ target }) => target.authority],
  ['@scheme', ({ target }) => target.scheme],
  ['@request-target', ({ target, requestTarget }) => requestTarget ?? originForm(target)],
  ['@path', ({ target }) => target.path || '/'],
  ['@query', ({ target }) => target.query || '?'],
])

export function isDerivedName(name: string): boolean {
  return REQUEST_LINE_COMPONENTS.has(name) || name === '@query-param' || name === '@status'
}

/** `undefined` for any name but those of sections 2.2.1 to 2.2.7. */
export function deriveFromRequestLine(request: RequestLine, name: string): string | undefined {
  return REQUEST_LINE_COMPONENTS.get(name)?.(request)
}

/** Section 2.2.8. */
function findQueryParam({ queryParameters }: RequestView, name: string): string | undefined {
  const values = queryParameters.valuesOf(name)
  if (values.length > 1) {
    fail('invalid_component', `The query repeats "${name}": cover @query`)
  }
  const [value] = values
  // Every invalid sequence decodes to U+FFFD, so different queries would share one signature base.
  if (value !== undefined && `${name}=${value}`.includes(REPLACEMENT_CHARACTER)) {
    try {
      queryParameters.checkUtf8()
    } catch (cause) {
      fail('invalid_component', 'The query is not UTF-8: cover @query', cause)
    }
  }
  return value
}

/** Section 2.2.9. */
function findStatus(status: number): string | undefined {
  const text = `${status}`
  return THREE_DIGITS.test(text) ? text : undefined
}

/** `undefined` if the message has no value for it, as when the query lacks the named parameter. */
export function findDerivedValue(
  view: MessageView,
  { name, member = '', serialized }: Component,
): string | undefined {
  const appliesTo = name === '@status' ? 'response' : 'request'
  if (view.kind !== appliesTo) {
    fail('invalid_component', `${serialized} does not apply to a ${view.kind}`)
  }
  if (view.kind === 'response') {
    return findStatus(view.status)
  }
  return name === '@query-param' ? findQueryParam(view, member) : deriveFromRequestLine(view, name)
}
