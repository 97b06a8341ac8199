// RFC 7517 section 5. A key is imported only when it is asked for, so a bad one spoils no other.
import type { JWK } from 'jose'
import { hashBytes } from '../algorithms/hash.js'
import { utf8 } from '../bytes.js'
import { toBase64Url } from '../encodings.js'
import { fail } from '../errors.js'
import { publicMembers } from '../keys/key.js'
import { findFlaw, knownMembers } from '../keys/public.js'
import type { Key } from '../keys/types.js'
import { currentTime } from '../options.js'
import type { DiscoveryPolicy } from './admission.js'
import { type Discovered, discover } from './fetcher.js'
import { type DocumentKind, documentKind, hasMembers, type KindDefinition, parseJsonObject } from './kind.js'
import { importPublicJwk, type PeerKeySettings } from './public-key.js'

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
  /** The last import, which serves only a caller with the same settings. */
  imported?: { readonly settings: string; readonly key: Key }
}

/** Which key of a set is wanted. With neither `kid` nor `thumbprint`, it is the first that can be used. */
export interface KeySelector extends Pick<PeerKeySettings, 'rsaAlg' | 'dsaEncoding'> {
  readonly kid?: string
  readonly thumbprint?: string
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

/** RFC 7638 section 3.2, in order, by `kty`. */
const THUMBPRINT_MEMBERS: ReadonlyMap<unknown, string[]> = /* @__PURE__ */ new Map([
  ['AKP', ['alg', 'kty', 'pub']],
  ['EC', ['crv', 'kty', 'x', 'y']],
  ['OKP', ['crv', 'kty', 'x']],
  ['RSA', ['e', 'kty', 'n']],
])

/** It is `NaN` for a time that is there, but is not a number. */
function toSeconds(time: unknown, ifAbsent: number): number {
  if (time === undefined || time === null) {
    return ifAbsent
  }
  if (typeof time !== 'number' || !Number.isFinite(time)) {
    return Number.NaN
  }
  return time > LATEST_SECONDS ? time / 1000 : time
}

function toPublishedKey(members: Record<string, unknown>): PublishedKey {
  const jwk = knownMembers(members)
  const notBefore = toSeconds(members.nbf, 0)
  const expires = toSeconds(members.exp, Infinity)
  const hasUnreadableTime = Number.isNaN(notBefore) || Number.isNaN(expires)
  const flaw = findFlaw(jwk) ?? (hasUnreadableTime ? 'has an nbf or exp that is not a number' : undefined)
  return {
    kid: typeof members.kid === 'string' ? members.kid : undefined,
    jwk: flaw ? {} : { ...publicMembers(jwk), alg: jwk.alg },
    flaw,
    notBefore,
    expires,
  }
}

/** A set's `keys`, as the cache keeps them. Those that are not `wanted` are left out. */
export function toPublishedKeys(
  keys: unknown,
  isWanted: (jwk: Record<string, unknown>) => boolean = () => true,
): PublishedKey[] {
  if (!Array.isArray(keys)) {
    fail('unavailable', 'The key server did not send a key set')
  }
  if (keys.length > MOST_KEYS) {
    fail('unavailable', `The key set has more than ${MOST_KEYS} keys`)
  }
  return keys.filter(hasMembers).filter(isWanted).map(toPublishedKey)
}

/** Each call makes a kind with its own share of the cache in memory. */
export function keySetKind(definition: Partial<KindDefinition<PublishedKey[]>> = {}): KeySetKind {
  return documentKind({
    name: 'key-set',
    accept: 'application/jwk-set+json, application/json',
    parse: (text) => toPublishedKeys(parseJsonObject(text).keys),
    leastSize: (keys) => keys.length * LEAST_KEY_CHARACTERS,
    ...definition,
  })
}

/** jose's function takes a trip to another thread for each key, and a stranger's set may have a thousand. */
async function findThumbprint(jwk: JWK): Promise<string | null> {
  const names = THUMBPRINT_MEMBERS.get(jwk.kty)
  if (!names?.every((name) => Reflect.get(jwk, name))) {
    return null
  }
  return toBase64Url(await hashBytes('sha-256', utf8(JSON.stringify(jwk, names))))
}

function isSelected(published: PublishedKey, { kid, thumbprint }: KeySelector): boolean {
  if (thumbprint === undefined) {
    return kid === undefined || kid === published.kid
  }
  if (published.flaw) {
    // Its members were not kept. It is matched by name only so that the refusal can state the flaw.
    return published.kid === thumbprint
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

async function importOnce(published: PublishedKey, wanted: PeerKeySettings): Promise<Key> {
  const settings = `${wanted.rsaAlg} ${wanted.dsaEncoding} ${wanted.insecureAllowSmallRsa}`
  if (published.imported?.settings === settings) {
    return published.imported.key
  }
  const key = await importPublicJwk(published.jwk, wanted)
  published.imported = { settings, key }
  return key
}

/** The first selected key that can be used, or else why the first selected one cannot. */
async function selectKey(
  keys: readonly PublishedKey[],
  selector: KeySelector & PeerKeySettings,
  now: number,
): Promise<{ key?: Key; refusal?: unknown }> {
  const refusals: unknown[] = []
  for (const published of keys) {
    if (selector.thumbprint !== undefined && published.thumbprint === undefined) {
      published.thumbprint = await findThumbprint(published.jwk)
    }
    if (!isSelected(published, selector)) {
      continue
    }
    try {
      checkUsable(published, now)
      selector.check?.(published.jwk)
      return { key: await importOnce(published, selector) }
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
  const { insecureAllowSmallRsa } = policy
  const now = currentTime(policy.now)
  // An unusable key counts as a missing one until the end, since a newer copy may have mended it.
  let lastRefusal: unknown

  async function search(keys: readonly PublishedKey[]): Promise<Key | undefined> {
    const { key, refusal } = await selectKey(keys, { ...selector, insecureAllowSmallRsa }, now)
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
