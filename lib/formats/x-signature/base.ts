import { fail } from '../../errors.js'
import { indexFields } from '../../message/fields.js'
import { isFetch } from '../../message/kinds.js'
import type { RequestView } from '../../message/view.js'
import { canonicalQuery } from './escaping.js'

export const KEY_ID = 'x-key-id'
export const TIMESTAMP = 'x-signature-timestamp'
export const SIGNATURE = 'x-signature'

/** The host as it is sent. Without a Host field the view has it in lower case, less a default port. */
function sentHost(view: RequestView): string {
  const { message, target } = view
  const inUrlOnly = !isFetch(message) && !indexFields(message.headers ?? [])('host')
  return (inUrlOnly ? target?.origin.split('://')[1] : view.field('host')) as string
}

/** The base, the host that is in it, and whether all of the query is. */
export function createBase(view: RequestView, timestamp: string) {
  const { path, query } = view.target
  const host = sentHost(view)
  // Nothing separates the parts, so a slash before the path would move the start of the path.
  if (/[^!-~]/.test(view.method + host + path) || (view.method + host).includes('/'))
    fail('invalid_component', 'The method, host or path holds a character that it may not')
  const { text, complete } = canonicalQuery(query.slice(1))
  return { base: view.method + host + (path || '/') + text + timestamp, host, complete }
}
