import { fail } from '../errors.js'
import { memoize } from '../memo.js'
import { checkArgument } from '../options.js'

/** The parts of a target URI (RFC 9110 section 7.1). Nothing is decoded or re-encoded. */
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

// `URL` would remove dot segments and escape characters, and so change what was signed.
const URI = /^([a-z][a-z\d+.-]*):\/\/(?:[^/?#\\]*@)?([^/?#@\\]+)(\/[^?#]*)?(\?[^#]*)?(?:#|$)/i

export function normalizeAuthority(authority: string, scheme: string): string {
  const lower = authority.toLowerCase()
  if (!lower.includes(':')) return lower
  return lower.replace(scheme === 'https' ? /:(443)?$/ : scheme === 'http' ? /:(80)?$/ : /:$/, '')
}

/** `origin`, if given, replaces the URL's scheme and authority. */
export function parseTarget(url: string, origin?: string): Target {
  const parts = URI.exec(url) ?? fail('invalid_component', 'The request needs an absolute url')
  const head = (origin && URI.exec(origin)) || parts
  const written = head[1] as string
  const scheme = written.toLowerCase()
  return {
    origin: `${written}://${head[2]}`,
    scheme,
    authority: normalizeAuthority(head[2] as string, scheme),
    path: parts[3] ?? '',
    query: parts[4] ?? '',
  }
}

/** Checks the `origin` option. */
export const toOrigin: (text: string) => string = /* @__PURE__ */ memoize((text) => {
  const url = URL.canParse(text) && new URL(text)
  checkArgument(url && url.href === `${url.origin}/`, 'origin', 'like https://api.example')
  return url.origin
})
