// RFC 9111 section 4.2, within bounds: a key server can neither be asked on every message nor pin a key for ever.

const SHORTEST_SECONDS = 60
const DEFAULT_SECONDS = 5 * 60
const LONGEST_SECONDS = 24 * 60 * 60

const NO_CACHING = /(^|[ ,])no-(store|cache) *(,|$)/i
const MAX_AGE = /(?:^|[ ,])max-age="?(\d+)/i
const AGE = /^\d{1,10}$/

/** The seconds for which a response with these headers may be used. */
export function toLifetime(headers: Headers): number {
  const cacheControl = headers.get('cache-control') ?? ''
  if (NO_CACHING.test(cacheControl)) {
    return SHORTEST_SECONDS
  }
  const maxAge = MAX_AGE.exec(cacheControl)?.[1]
  if (maxAge === undefined) {
    return DEFAULT_SECONDS
  }
  const age = AGE.exec(headers.get('age') ?? '')?.[0] ?? 0
  const remaining = Number(maxAge) - Number(age)
  return Math.min(Math.max(remaining, SHORTEST_SECONDS), LONGEST_SECONDS)
}
