// Fetched keys in Workers KV, so that a new isolate need not fetch them again.
import type { SharedKeyCache } from '../keys/types.js'
import { checkArgument } from '../options.js'

/** The part of a KV binding that is used here. */
interface KvBinding {
  get(key: string): Promise<string | null>
  put(key: string, value: string, options: { expirationTtl: number }): Promise<void>
  delete(key: string): Promise<void>
}

const PREFIX = 'httpseal:key:'

// KV refuses a lifetime outside these. An entry states its own expiry, so one that stays longer is not used longer.
const SHORTEST_SECONDS = 60
const LONGEST_SECONDS = 2 ** 31 - 1

/** The cache in memory belongs to the shared one, so a handler that makes this for each request gets the same object. */
const caches = /* @__PURE__ */ new WeakMap<KvBinding, SharedKeyCache>()

/**
 * Makes a `cache` for fetched keys from a KV binding. A write or a `forget` can take a minute or more to reach other
 * locations.
 *
 * @throws {TypeError} If `namespace` is not a KV binding.
 * @example
 * ```ts
 * import { remoteKeySet } from 'httpseal/jwks'
 * import { kvKeyCache } from 'httpseal/workers'
 *
 * declare const env: { KEYS: Parameters<typeof kvKeyCache>[0] } // From 'cloudflare:workers'.
 * const keys = remoteKeySet('https://partner.example/jwks.json', { cache: kvKeyCache(env.KEYS) })
 * ```
 */
export function kvKeyCache(namespace: KvBinding): SharedKeyCache {
  checkArgument(typeof namespace?.put === 'function', 'namespace', 'a KV binding')
  const cache: SharedKeyCache = caches.get(namespace) ?? {
    get: (id) => namespace.get(PREFIX + id),
    set(id, text, seconds) {
      const expirationTtl = Math.min(Math.max(seconds, SHORTEST_SECONDS), LONGEST_SECONDS)
      return namespace.put(PREFIX + id, text, { expirationTtl })
    },
    delete: (id) => namespace.delete(PREFIX + id),
  }
  caches.set(namespace, cache)
  return cache
}
