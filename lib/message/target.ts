import { fail } from '../errors.js'
import { memoize } from '../memo.js'
import { checkArgument } from '../options.js'

/** The parts of a target URI (RFC 9110 section 7.1). Nothing is decoded or encoded again. */
export interface Target {
  /** The scheme and authority as written. */
  readonly origin: string
  readonly scheme: string
  /** In lower case, without the scheme's default port. */
  readonly authority: string
  readonly path: string
  /** With its `?`; empty if there is none. */
  readonly query: string
}

/**
 * An absolute URI (RFC 3986 section 3). It captures the scheme, the host with its port, the path and
 * the query. `URL` would remove dot segments and escape characters, and so change what was signed.
 */
const ABSOLUTE_URI = /^([a-z][a-z\d+.-]*):\/\/(?:[^/?#\\]*@)?([^/?#@\\]+)(\/[^?#]*)?(\?[^#]*)?(?:#|$)/i

/** Nothing, or a slash and then printable ASCII other than `#` and `?`. */
const PATH_PREFIX = /^(\/[!"$->@-~]*)?$/

const DEFAULT_PORTS: ReadonlyMap<string, string> = /* @__PURE__ */ new Map([
  ['http', '80'],
  ['https', '443'],
])

/** RFC 9110 section 4.2.3: in lower case, and without an empty or default port. */
export function normalizeAuthority(authority: string, scheme: string): string {
  const lowerCase = authority.toLowerCase()
  const colon = lowerCase.lastIndexOf(':')
  if (colon < 0) {
    return lowerCase
  }
  const port = lowerCase.slice(colon + 1)
  return port === '' || port === DEFAULT_PORTS.get(scheme) ? lowerCase.slice(0, colon) : lowerCase
}

function parseUri(uri: string): Target {
  const parts = ABSOLUTE_URI.exec(uri) ?? fail('invalid_component', 'The request needs an absolute url')
  const [, writtenScheme = '', writtenAuthority = '', path = '', query = ''] = parts
  const scheme = writtenScheme.toLowerCase()
  return {
    origin: `${writtenScheme}://${writtenAuthority}`,
    scheme,
    authority: normalizeAuthority(writtenAuthority, scheme),
    path,
    query,
  }
}

/** `origin`, if given, replaces the URL's scheme and authority. */
export function parseTarget(url: string, origin?: string): Target {
  const target = parseUri(url)
  return origin ? { ...parseUri(origin), path: target.path, query: target.query } : target
}

/** The path and query, as a request line has them (RFC 9112 section 3.2.1). */
export function originForm({ path, query }: Target): string {
  return (path || '/') + query
}

/** Whether there is more to the query than a bare `?`. */
export function hasQuery({ query }: Target): boolean {
  return query.length > '?'.length
}

/** Whether a `Host` value names the target's own authority. */
export function isAuthorityOf(target: Target, host: string): boolean {
  return normalizeAuthority(host, target.scheme) === target.authority
}

/** Checks the `origin` option. */
export const toOrigin: (text: string) => string = /* @__PURE__ */ memoize((text) => {
  const url = URL.canParse(text) ? new URL(text) : undefined
  checkArgument(url && url.href === `${url.origin}/`, 'origin', 'like https://api.example')
  return url.origin
})

/** Checks the `pathPrefix` option. A slash at its end is dropped, since the path brings its own. */
export function toPathPrefix(text: string): string {
  checkArgument(PATH_PREFIX.test(text), 'pathPrefix', 'a percent-encoded path like /api')
  return text.endsWith('/') ? text.slice(0, -1) : text
}
