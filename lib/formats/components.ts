// The other formats name plain header fields, and state what else they protect in RFC 9421's terms.

import { fail } from '../errors.js'
import { normalizeAuthority, type Target } from '../message/target.js'
import type { MessageView } from '../message/view.js'
import { type Component, toComponent, type Wanted } from '../rfc9421/component.js'

/** A header field, by a name in any letter case. */
export function toField(name: string): Component {
  if (!/^[\w!#$%&'*+.^`|~-]+$/.test(name))
    fail('invalid_component', `${JSON.stringify(name.slice(0, 80))} is not a header name`)
  return toComponent([name.toLowerCase(), new Map()])
}

/** Reads a caller's component, which may end in `?`, with a format's own `read`. */
export function toWanted(text: string, read: (name: string) => Component): Wanted {
  const optional = text.endsWith('?')
  return { component: read(optional ? text.slice(0, -1) : text), optional }
}

/** Whether a signed host is the URL's authority, and so stands for `@authority`. */
export const isAuthority = (view: MessageView, host: string): boolean => {
  const { scheme, authority } = view.target as Target
  return normalizeAuthority(host, scheme) === authority
}
