// What denpeshkov/httpsign signs: five strings, with nothing between them.
import { fail } from '../../errors.js'
import { indexFields } from '../../message/fields.js'
import { isFetch } from '../../message/kinds.js'
import type { RequestView } from '../../message/view.js'
import { NOT_IN_DERIVED_VALUE } from '../../rfc9421/signature-base.js'
import { escapePath, toCanonicalQuery } from './escaping.js'

export const KEY_ID = 'x-key-id'
export const TIMESTAMP = 'x-signature-timestamp'
export const SIGNATURE = 'x-signature'

/** The host as it is sent, in its own letter case and with any port. */
export function sentHost(view: RequestView): string {
  const { message, target } = view
  const isOnlyInUrl = !isFetch(message) && indexFields(message.headers ?? [])('host') === undefined
  // For such a message the view shows the URL's host in lower case, and without a default port.
  if (isOnlyInUrl) {
    return target.origin.slice(`${target.scheme}://`.length)
  }
  return view.field('host') ?? target.authority
}

export function createBase(view: RequestView, timestamp: string): string {
  const { path, query } = view.target
  const methodAndHost = view.method + sentHost(view)
  // Nothing separates the parts, so a slash before the path would move the start of the path.
  if (NOT_IN_DERIVED_VALUE.test(methodAndHost + path) || methodAndHost.includes('/')) {
    fail('invalid_component', 'The method, host or path holds a character that it may not')
  }
  return methodAndHost + escapePath(path || '/') + toCanonicalQuery(query) + timestamp
}
