// The other formats name plain header fields, and state what else they protect in RFC 9421's terms.
import { fail } from '../errors.js'
import { TOKEN } from '../message/fields.js'
import { type Component, toComponent, type WantedComponent } from '../rfc9421/component.js'

/** How much of a name that a peer may have chosen goes into an error. */
const LONGEST_QUOTED_NAME = 80
const OPTIONAL_MARK = '?'

/** A header field, by a name in any letter case. */
export function parseFieldName(name: string): Component {
  if (!TOKEN.test(name)) {
    fail('invalid_component', `${JSON.stringify(name.slice(0, LONGEST_QUOTED_NAME))} is not a header name`)
  }
  return toComponent([name.toLowerCase(), new Map()])
}

/** Parses a caller's component, which may end in `?`, with a format's own `parseName`. */
export function parseWantedWith(text: string, parseName: (name: string) => Component): WantedComponent {
  const optional = text.endsWith(OPTIONAL_MARK)
  return { component: parseName(optional ? text.slice(0, -OPTIONAL_MARK.length) : text), optional }
}
