// RFC 7517 section 5. A key is imported only when it is asked for, so a bad one spoils no other.
import type { JWK } from 'jose'
import { calculateJwkThumbprint } from 'jose/jwk/thumbprint'
import { fail } from '../errors.js'
import { publicMembers } from '../keys/key.js'
import type { Key } from '../keys/types.js'
import { currentTime } from '../options.js'
import type { DiscoveryPolicy } from './admission.js'
import { type Discovered, discover } from './fetcher.js'
import { type DocumentKind, documentKind, hasMembers, parseJsonObject } from './kind.js'
import { findFlaw, importPublicJwk } from './public-key.js'

/** One key of a set, as the cache keeps it. */
export interface PublishedKey {
  readonly kid?: string
  /** The public members and `alg`. It is empty if the key has a `flaw`. */
  readonly jwk: JWK
  readonly flaw?: string
  readonly notBefore: number
  readonly expires: number
  /** It is computed at the first need, and is `null` if the members do not make one. */
  thumbprint?: string | null
  imported?: { readonly key: Key; readonly rsaAlg?: string }
}

/** Which key of a set is wanted. With neither `kid` nor `thumbprint`, it is the first that can be used. */
export interface KeySelector {
  readonly kid?: string
  readonly thumbprint?: string
  readonly rsaAlg?: string
  /** Throws if the caller's protocol cannot use this key. */
  readonly check?: (jwk: JWK) => void
}

export type KeySetKind = DocumentKind<PublishedKey[]>

const MOST_KEYS = 1000
/** RFC 7517 section 4.5 lets keys share a `kid`, but each that is tried may cost an import. */
const MOST_TRIES = 16
/** No real key is shorter in JSON. */
const LEAST_KEY_CHARACTERS = 64
/** Some directories give times in milliseconds. As seconds, a larger value is past the year 5000. */
const LATEST_SECONDS = 1e11

function toSeconds(time: unknown): number | undefined {
  if (typeof time !== 'number') {
    return undefined
  }
  return time > LATEST_SECONDS ? time / 1000 : time
}

function toPublishedKey(jwk: JWK & { nbf?: unknown; exp?: unknown }): PublishedKey {
  const flaw = findFlaw(jwk)
  return {
    kid: typeof jwk.kid === 'string' ? jwk.kid : undefined,
    jwk: flaw ? {} : { ...publicMembers(jwk), alg: jwk.alg },
    flaw,
    notBefore: toSeconds(jwk.nbf) ?? 0,
    expires: toSeconds(jwk.exp) ?? Infinity,
  }
}

/** A set's `keys`, as the cache keeps them. */
export function toPublishedKeys(keys: unknown): PublishedKey[] {
  if (!Array.isArray(keys)) {
    fail('unavailable', 'The key server did not send a key set')
  }
  if (keys.length > MOST_KEYS) {
    fail('unavailable', `The key set has more than ${MOST_KEYS} keys`)
  }
  return keys.filter(hasMembers).map(toPublishedKey)
}

/** Each call makes a kind with its own share of the cache. */
export function keySetKind({
  accept = 'application/jwk-set+json, application/json',
  failureSeconds,
}: Partial<Pick<KeySetKind, 'accept' | 'failureSeconds'>> = {}): KeySetKind {
  return documentKind({
    accept,
    failureSeconds,
    parse: (text) => toPublishedKeys(parseJsonObject(text).keys),
    leastSize: (keys) => keys.length * LEAST_KEY_CHARACTERS,
  })
}

async function isSelected(published: PublishedKey, { kid, thumbprint }: KeySelector): Promise<boolean> {
  if (thumbprint === undefined) {
    return kid === undefined || kid === published.kid
  }
  if (published.flaw) {
    // Its members were not kept. It is matched by name only so that the refusal can state the flaw.
    return published.kid === thumbprint
  }
  if (published.thumbprint === undefined) {
    published.thumbprint = await calculateJwkThumbprint(published.jwk).catch(() => null)
  }
  return published.thumbprint === thumbprint
}

function checkUsable({ flaw, notBefore, expires }: PublishedKey, now: number): void {
  if (flaw) {
    fail('invalid_key', `The published key ${flaw}`)
  }
  if (now < notBefore || now >= expires) {
    fail('invalid_key', 'The published key is outside its nbf and exp')
  }
}

async function importOnce(published: PublishedKey, rsaAlg: string | undefined): Promise<Key> {
  if (published.imported && published.imported.rsaAlg === rsaAlg) {
    return published.imported.key
  }
  const key = await importPublicJwk(published.jwk, rsaAlg)
  published.imported = { key, rsaAlg }
  return key
}

/** The first selected key that can be used, or else why the first selected one cannot. */
async function selectKey(
  keys: readonly PublishedKey[],
  selector: KeySelector,
  now: number,
): Promise<{ key?: Key; refusal?: unknown }> {
  const refusals: unknown[] = []
  for (const published of keys) {
    if (!(await isSelected(published, selector))) {
      continue
    }
    try {
      checkUsable(published, now)
      selector.check?.(published.jwk)
      return { key: await importOnce(published, selector.rsaAlg) }
    } catch (error) {
      refusals.push(error)
    }
    if (refusals.length === MOST_TRIES) {
      break
    }
  }
  return { refusal: refusals[0] }
}

/**
 * The wanted key of the set at `url`, or `undefined`. If it is there but unusable, that is the error, and
 * likewise on a `refetch`.
 */
export async function discoverKey(
  policy: DiscoveryPolicy,
  kind: KeySetKind,
  url: string,
  selector: KeySelector,
): Promise<Discovered<Key> | undefined> {
  const now = currentTime(policy.now)
  // An unusable key counts as a missing one until the end, since a newer copy may have mended it.
  let lastRefusal: unknown

  async function search(keys: readonly PublishedKey[]): Promise<Key | undefined> {
    const { key, refusal } = await selectKey(keys, selector, now)
    lastRefusal = refusal
    return key
  }

  function orRefusal<Value>(value: Value | undefined): Value | undefined {
    if (value === undefined && lastRefusal) {
      throw lastRefusal
    }
    return value
  }

  const discovered = orRefusal(await discover(policy, kind, url, search))
  return discovered && { ...discovered, refetch: async () => orRefusal(await discovered.refetch()) }
}

/** {@link discoverKey}, for a caller that needs only the key. */
export async function findKey(
  policy: DiscoveryPolicy,
  kind: KeySetKind,
  url: string,
  selector: KeySelector,
): Promise<Key | undefined> {
  return (await discoverKey(policy, kind, url, selector))?.value
}
