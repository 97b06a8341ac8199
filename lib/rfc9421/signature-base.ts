// RFC 9421 section 2.5: creating the signature base.
import { fail } from '../errors.js'
import type { MessageView } from '../message/view.js'
import { failWithCure } from '../wording.js'
import type { Component } from './component.js'
import { findDerivedValue } from './derived.js'
import { findFieldValue } from './field-value.js'

// A line break in a value would forge a line of the base, and step 4 rules out all that is not ASCII.
export const NOT_IN_FIELD_VALUE = /[^\t -~]/
// The RFC's grammar allows a space in a derived value. We do not, since no method or URL can hold one.
export const NOT_IN_DERIVED_VALUE = /[^!-~]/

export function isDerived({ name }: Component): boolean {
  return name.startsWith('@')
}

/** Section 2.4: the message that a component's value comes from. A response's request may not be at hand. */
function findSource(view: MessageView, component: Component): MessageView | undefined {
  if (!component.req) {
    return view
  }
  if (view.kind === 'request') {
    fail('invalid_component', `${component.serialized} cannot be covered in a request`)
  }
  return view.request
}

/** Step 2.5. `undefined` if the message does not have the component. */
export function findValue(view: MessageView, component: Component): string | undefined {
  const source = findSource(view, component)
  if (!source) {
    return undefined
  }
  if (isDerived(component)) {
    const value = findDerivedValue(source, component)
    if (value && NOT_IN_DERIVED_VALUE.test(value)) {
      fail('invalid_component', `${component.serialized} has a space, or is not printable ASCII`)
    }
    return value
  }
  const value = findFieldValue(source, component)
  if (value && NOT_IN_FIELD_VALUE.test(value)) {
    fail('invalid_component', `${component.serialized} is not printable ASCII: cover it with ;bs`)
  }
  return value
}

/** Step 2.5, for a component that is covered and so has to be there. */
export function requireValue(view: MessageView, component: Component): string {
  const value = findValue(view, component)
  if (value !== undefined) {
    return value
  }
  const problem = `${component.serialized} is covered but absent`
  if (!findSource(view, component)) {
    failWithCure('missing_component', (names) => `${problem}: pass ${names.request}`)
  }
  fail('missing_component', problem)
}

/** Whether a component that is marked with `?` counts for this message. */
export function hasComponent(view: MessageView, component: Component): boolean {
  const value = findValue(view, component)
  // Section 2.2.7 gives a request without a query the value `?`.
  const isEmptyQuery = component.name === '@query' && value === '?'
  return value !== undefined && !isEmptyQuery
}

/** `signatureParams` is the serialized Inner List of section 2.3. */
export function createBase(
  view: MessageView,
  components: readonly Component[],
  signatureParams: string,
): string {
  let base = ''
  for (const component of components) {
    base += `${component.serialized}: ${requireValue(view, component)}\n`
  }
  return `${base}"@signature-params": ${signatureParams}`
}
