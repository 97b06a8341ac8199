// RFC 9111 section 4.2 and RFC 5861, within bounds: a key server can neither be asked on every message nor pin a key
// for ever. This is a private cache in the RFC's terms, since it serves one program.
import { parseHttpDate } from '../formats/time.js'
import type { DiscoveryOptions } from './admission.js'

/** How long a document may be used after it was fetched, in seconds. */
export interface Lifetime {
  readonly fresh: number
  /** How much longer, while its server fails. */
  readonly stale: number
}

const SHORTEST_SECONDS = 60
const DEFAULT_SECONDS = 5 * 60
const LONGEST_SECONDS = 24 * 60 * 60
const LONGEST_RETRY_SECONDS = 5 * 60

/** Section 5.2: a name, and perhaps a token or a quoted string. */
const DIRECTIVE = /(?<name>[\w-]+)(?:=(?:"(?<quoted>[^"]*)"|(?<token>[^\s,;]*)))?/g
const DELTA_SECONDS = /^\d+$/
/** No real field is longer, and a stranger's must not make work. */
const LONGEST_CACHE_CONTROL = 1024

function clamp(seconds: number, least: number, most: number): number {
  return Math.min(Math.max(seconds, least), most)
}

/** Section 1.2.2, which also says what a larger number counts as. */
function parseDeltaSeconds(text = ''): number | undefined {
  return DELTA_SECONDS.test(text) ? Math.min(Number(text), 2 ** 31) : undefined
}

/** Each directive's first argument, which is empty if it has none. */
function parseDirectives(headers: Headers): Map<string, string> {
  const directives = new Map<string, string>()
  const value = (headers.get('cache-control') ?? '').slice(0, LONGEST_CACHE_CONTROL).toLowerCase()
  for (const { groups: { name = '', quoted, token } = {} } of value.matchAll(DIRECTIVE)) {
    if (!directives.has(name)) {
      directives.set(name, quoted ?? token ?? '')
    }
  }
  return directives
}

/** When the server made the response, by its own clock if it says so. */
function toDate(headers: Headers, now: number): number {
  return parseHttpDate(headers.get('date') ?? '') ?? now
}

/** Section 4.2.1. What cannot be read counts as expired. */
function toFreshnessLifetime(headers: Headers, maxAge: string | undefined, now: number): number {
  if (maxAge !== undefined) {
    return parseDeltaSeconds(maxAge) ?? 0
  }
  const expires = headers.get('expires')
  if (expires === null) {
    return DEFAULT_SECONDS
  }
  const date = toDate(headers, now)
  return (parseHttpDate(expires) ?? date) - date
}

/** Sections 4.2.3 and 5.1. The time that the response took is counted too, since a copy's age starts at its request. */
function toInitialAge(headers: Headers, now: number): number {
  const age = parseDeltaSeconds(headers.get('age')?.split(',', 1)[0]?.trim()) ?? 0
  return Math.max(age, now - toDate(headers, now))
}

export function withinBounds({ fresh, stale }: Lifetime): Lifetime {
  return { fresh: clamp(fresh, SHORTEST_SECONDS, LONGEST_SECONDS), stale: clamp(stale, 0, LONGEST_SECONDS) }
}

/** The lifetime of a response that has arrived at `now`. */
export function toLifetime(headers: Headers, now: number): Lifetime {
  const directives = parseDirectives(headers)
  // With an argument, `no-cache` is only about the fields that it names.
  if (directives.has('no-store') || directives.get('no-cache') === '') {
    return { fresh: SHORTEST_SECONDS, stale: 0 }
  }
  const fresh = toFreshnessLifetime(headers, directives.get('max-age'), now) - toInitialAge(headers, now)
  // Section 4.2.4.
  const staleIfError = directives.has('must-revalidate')
    ? 0
    : parseDeltaSeconds(directives.get('stale-if-error'))
  // The server counts from its own expiry, which may come before the shortest lifetime has ended.
  const usedUp = Math.max(SHORTEST_SECONDS - fresh, 0)
  return withinBounds({ fresh, stale: (staleIfError ?? 0) - usedUp })
}

/** The server's lifetime, with the caller's options in its place. */
export function lifetimeFor({ cacheFor, staleIfError }: DiscoveryOptions, stated: Lifetime): Lifetime {
  return { fresh: cacheFor ?? stated.fresh, stale: staleIfError ?? stated.stale }
}

/** RFC 9110 section 10.2.3, in seconds. It is 0 if the field is absent or cannot be read. */
export function toRetryAfter(headers: Headers, now: number): number {
  const value = headers.get('retry-after') ?? ''
  const date = toDate(headers, now)
  const seconds = parseDeltaSeconds(value) ?? (parseHttpDate(value) ?? date) - date
  return clamp(seconds, 0, LONGEST_RETRY_SECONDS)
}
