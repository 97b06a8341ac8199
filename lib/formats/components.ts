// The other formats name plain header fields, and state what else they protect in RFC 9421's terms.

import { fail } from '../errors.js'
import { type Component, toComponent, type WantedComponent } from '../rfc9421/component.js'

/** A header field, by a name in any letter case. */
export function toField(name: string): Component {
  if (!/^[\w!#$%&'*+.^`|~-]+$/.test(name))
    fail('invalid_component', `${JSON.stringify(name.slice(0, 80))} is not a header name`)
  return toComponent([name.toLowerCase(), new Map()])
}

/** Reads a caller's component, which may end in `?`, with a format's own `read`. */
export function toWanted(text: string, read: (name: string) => Component): WantedComponent {
  const optional = text.endsWith('?')
  return { component: read(optional ? text.slice(0, -1) : text), optional }
}
