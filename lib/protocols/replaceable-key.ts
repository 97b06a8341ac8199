// A key from a cached key set, whose owner may since have published another under the same name.
import type { Discovered } from '../discovery/fetcher.js'
import { fail, SignatureError } from '../errors.js'
import type { Key } from '../keys/types.js'

export interface ReplaceableKey {
  readonly key: Key
  /**
   * For when `key` has failed: fetches the set again, if the fetcher's cooldown allows it, and gives the key that
   * is there. `undefined` lets the failure stand.
   *
   * @throws `unknown_key` if the set has dropped the key, and `invalid_key` if the new one cannot be used.
   */
  findNewer?(): Promise<Key | undefined>
}

/**
 * Waits for a search for a newer key, which gives nothing if the key server is down. The cached document has not
 * expired, so its verdict holds. Otherwise a forger could cause a server error.
 */
export async function unlessUnavailable<Newer>(search: Promise<Newer>): Promise<Newer | undefined> {
  try {
    return await search
  } catch (error) {
    if (error instanceof SignatureError && error.code === 'unavailable') {
      return undefined
    }
    throw error
  }
}

/** Looks a key up with `discover`, and throws `unknown_key` with `missingMessage` if the set does not have it. */
export async function requirePublishedKey(
  discover: () => Promise<Discovered<Key> | undefined>,
  missingMessage: string,
): Promise<ReplaceableKey> {
  async function lookUp(): Promise<Discovered<Key>> {
    return (await discover()) ?? fail('unknown_key', missingMessage)
  }

  const { value: key, isFromCache, refetch } = await lookUp()

  async function findNewer(): Promise<Key | undefined> {
    // `refetch` gives nothing both if it is too soon and if the key is gone. The cache then tells which.
    const current = (await refetch()) ?? (await lookUp()).value
    return current === key ? undefined : current
  }

  return isFromCache ? { key, findNewer: () => unlessUnavailable(findNewer()) } : { key }
}
