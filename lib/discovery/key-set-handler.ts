// RFC 7517 section 5: publishing a JWK Set.
import type { JWK } from 'jose'
import { exportPublicJwk, thumbprint } from '../keys/export.js'
import type { Key } from '../keys/types.js'
import { checkArgument, checkOptions } from '../options.js'
import { documentHandler, toKeySetDocument, toPublishableKeys } from './publish.js'

/** Options of {@link keySetHandler}. */
export interface KeySetHandlerOptions {
  /** The seconds for which a verifier may cache the set, and so accept a removed key. Default 300. */
  maxAge?: number
}

/** RFC 7517 section 8.5.1. */
const MEDIA_TYPE = 'application/jwk-set+json'
const DEFAULT_MAX_AGE = 300

/** A verifier takes the first key with a `kid`, so a second one would never be used. */
function checkDistinctKeyids(keys: readonly Key[]): void {
  const keyids = keys.map(({ keyid }) => keyid).filter((keyid) => keyid !== undefined)
  checkArgument(new Set(keyids).size === keyids.length, 'Each keyid', 'different from the others')
}

async function toPublishedJwk(key: Key): Promise<JWK> {
  return { ...(await exportPublicJwk(key)), kid: key.keyid ?? (await thumbprint(key)), use: 'sig' }
}

/**
 * Makes a Fetch handler that publishes the public half of each key as a JWK Set. A key's `kid` is its
 * `keyid`, or else its thumbprint. The handler answers GET and HEAD at any path, and other methods with 405.
 *
 * @throws {TypeError} For a secret, a key whose public half is not at hand, two keys with one `keyid`, or a
 * mistake in the options.
 * @example
 * ```ts
 * import { keySetHandler } from 'httpseal/jwks'
 *
 * const publishKeys = keySetHandler([key], { maxAge: 600 })
 * const answer = await publishKeys(request)
 * ```
 */
export function keySetHandler(
  keys: Key | readonly Key[],
  options: KeySetHandlerOptions = {},
): (request: Request) => Promise<Response> {
  checkOptions(options, { maxAge: 'number' })
  const { maxAge = DEFAULT_MAX_AGE } = options
  checkArgument(Number.isSafeInteger(maxAge), 'maxAge', 'whole seconds')
  const list = toPublishableKeys(keys)
  checkDistinctKeyids(list)

  return documentHandler(async () => {
    const jwks = await Promise.all(list.map(toPublishedJwk))
    return toKeySetDocument(jwks, { mediaType: MEDIA_TYPE, maxAge })
  })
}
