import { fail } from '../errors.js'

/** With a "/", "?" or "#" in Host, a signed path could be pasted in front of another. */
const ONLY_AN_AUTHORITY = /^[^\s/?#@\\]+$/

/** The authority that a request names (RFC 9112 section 3.2). If it names several, they must be the same. */
export function toHost(named: readonly string[]): string {
  const [host = ''] = named
  const isOnlyOne = named.every((other) => other === host)
  if (!isOnlyOne || !ONLY_AN_AUTHORITY.test(host)) {
    fail('invalid_component', 'The request needs one valid Host')
  }
  return host
}
