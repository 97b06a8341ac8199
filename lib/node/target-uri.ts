// RFC 9112 section 3.3: reconstructing the target URI of a request that a server received.
import { fail } from '../errors.js'
import { toHost } from '../message/host.js'
import { normalizeAuthority, parseTarget } from '../message/target.js'
import type { PlainRequest } from '../message/types.js'

/** What the target URI is made from. */
export interface ReceivedTarget {
  readonly method: string
  /** The request line's target. An HTTP/2 CONNECT has none. */
  readonly target: string | undefined
  /** That of the connection. */
  readonly scheme: 'http' | 'https'
  /** The values of `:authority` and `Host`. */
  readonly hosts: readonly string[]
}

type TargetUri = Pick<PlainRequest, 'url' | 'target'>

/**
 * The start of an HTTP URL whose host is a plain name or an IP address. Routers split anything
 * stranger into authority and path in their own way.
 */
const PLAIN_HTTP_URL = /^https?:\/\/([\w.-]+|\[[\da-f:.]+\])(:\d*)?([/?]|$)/i

/** The URL of a target that names its own authority (sections 3.2.2 and 3.2.3). */
function fromAbsoluteForm(absolute: string, host: string, origin?: string): string {
  if (!PLAIN_HTTP_URL.test(absolute)) {
    fail('invalid_component', 'The request target is not an HTTP URL')
  }
  const named = parseTarget(absolute)
  // The signature would cover the one, and the application read the other.
  if (named.authority !== normalizeAuthority(host, named.scheme)) {
    fail('invalid_component', 'The request target and Host name different authorities')
  }
  return (origin ?? named.origin) + named.path + named.query
}

/** `origin`, if given, replaces the scheme and authority, and stands in for a missing Host. */
export function toTargetUri(received: ReceivedTarget, origin?: string): TargetUri {
  const { method, scheme, hosts } = received
  const host = toHost(hosts.length === 0 && origin ? [new URL(origin).host] : hosts)
  const target = received.target ?? host
  // A fragment is in no covered component, yet the application would see it.
  if (target.includes('#')) {
    fail('invalid_component', 'The request target has a fragment')
  }

  const base = origin ?? `${scheme}://${host}`
  if (target.startsWith('/')) {
    return { url: base + target }
  }
  if (target === '*') {
    return { url: base, target }
  }
  const absolute = method === 'CONNECT' ? `${scheme}://${target}` : target
  return { url: fromAbsoluteForm(absolute, host, origin), target }
}
