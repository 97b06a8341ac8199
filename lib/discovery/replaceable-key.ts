// A key from a cached key set, whose owner may since have published another under the same name.

import { fail, SignatureError } from '../errors.js'
import type { Key } from '../keys/types.js'
import type { Discovered } from './fetcher.js'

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

/** Looks a key up with `discover`. `missingMessage` is for a set that turns out to have dropped it. */
export async function findPublishedKey(
  discover: () => Promise<Discovered<Key> | undefined>,
  missingMessage: string,
): Promise<ReplaceableKey | undefined> {
  const discovered = await discover()
  if (!discovered?.isFromCache) {
    return discovered && { key: discovered.value }
  }
  const { value: key, refetch } = discovered

  async function findNewer(): Promise<Key | undefined> {
    // `refetch` gives nothing both if it is too soon and if the key is gone. The cache then tells which.
    const current = (await refetch()) ?? (await discover())?.value ?? fail('unknown_key', missingMessage)
    return current === key ? undefined : current
  }

  return { key, findNewer: () => unlessUnavailable(findNewer()) }
}

/** The same, but it throws `unknown_key` if the set does not have the key. */
export async function requirePublishedKey(
  discover: () => Promise<Discovered<Key> | undefined>,
  missingMessage: string,
): Promise<ReplaceableKey> {
  return (await findPublishedKey(discover, missingMessage)) ?? fail('unknown_key', missingMessage)
}
