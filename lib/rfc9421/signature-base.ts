// RFC 9421 section 2.5.
import { fail } from '../errors.js'
import type { Target } from '../message/target.js'
import type { MessageView } from '../message/view.js'
import type { Component } from './component.js'
import { DERIVED } from './derived.js'
import { fieldValue } from './field-value.js'

/** Step 2.5. `undefined` if the message does not have the component. */
export function findValue(message: MessageView, component: Component): string | undefined {
  const { name, wire, req } = component
  if (req && message.target) fail('invalid_component', `${wire} cannot be covered in a request`)
  const view = req ? message.request : message
  if (!view) return undefined
  const derive = name[0] === '@' && DERIVED[name]
  if (derive && (name === '@status') !== !view.target) {
    fail('invalid_component', `${wire} does not apply to a ${view.target ? 'request' : 'response'}`)
  }
  const value = derive ? derive(view, view.target as Target, component.member) : fieldValue(view, component)
  // A line break would forge a line of the base; step 4 rules out the rest.
  if (value !== undefined && (derive ? /[^!-~]/ : /[^\t -~]/).test(value)) {
    fail('invalid_component', `${wire} is not printable ASCII${derive ? '' : ': cover it with ;bs'}`)
  }
  return value
}

export const requireValue = (view: MessageView, component: Component): string =>
  findValue(view, component) ??
  fail(
    'missing_component',
    `${component.wire} is covered but absent${component.req && !view.request ? ': pass the request option' : ''}`,
  )

/** Whether a component marked `?` counts for this message. */
export const hasComponent = (view: MessageView, component: Component): boolean =>
  component.name === '@query'
    ? (findValue(view, component) ?? '?') !== '?'
    : findValue(view, component) !== undefined

/** `signatureParams` is the serialized Inner List of section 2.3. */
export function createBase(
  view: MessageView,
  components: readonly Component[],
  signatureParams: string,
): string {
  let base = ''
  for (const component of components) base += `${component.wire}: ${requireValue(view, component)}\n`
  return `${base}"@signature-params": ${signatureParams}`
}
