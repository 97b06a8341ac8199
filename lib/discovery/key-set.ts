// RFC 7517 section 5. A key is imported only when it is asked for, so a bad one spoils no other.
import { calculateJwkThumbprint, type JWK } from 'jose'
import { fail } from '../errors.js'
import { publicMembers } from '../keys/key.js'
import type { Key } from '../keys/types.js'
import { currentTime, isObject } from '../options.js'
import type { DiscoveryPolicy } from './admission.js'
import { type Kind, lookUp, readJson } from './fetcher.js'
import { findFlaw, importPublicJwk } from './public-key.js'

interface Listed {
  readonly kid?: string
  /** The public members and `alg`. Empty if the key has a `flaw`. */
  readonly jwk: JWK
  readonly flaw?: string
  readonly from: number
  readonly until: number
  thumbprint?: string
  imported?: { readonly key: Key; readonly rsaAlg?: string }
}

/** Which key of a set is wanted. With neither `kid` nor `thumbprint`, it is the first that can be used. */
export interface Selector {
  readonly kid?: string
  readonly thumbprint?: string
  readonly rsaAlg?: string
  /** Throws if the caller's protocol cannot use this key. */
  readonly check?: (jwk: JWK) => void
}

const MOST_KEYS = 1000
// RFC 7517 section 4.5 lets keys share a kid, but each that is tried may cost an import.
const MOST_TRIES = 16
// No real key is shorter in JSON.
const LEAST_KEY_TEXT = 64

// Some directories give these times in milliseconds. As seconds, such a value is past the year 5000.
const readTime = (time: unknown, absent: number): number =>
  typeof time !== 'number' ? absent : time > 1e11 ? time / 1000 : time

function list(given: JWK & { nbf?: unknown; exp?: unknown }): Listed {
  const flaw = findFlaw(given)
  return {
    kid: typeof given.kid === 'string' ? given.kid : undefined,
    jwk: flaw ? {} : { ...publicMembers(given), alg: given.alg },
    flaw,
    from: readTime(given.nbf, 0),
    until: readTime(given.exp, Infinity),
  }
}

function read(text: string): Listed[] {
  const { keys } = readJson(text)
  if (!Array.isArray(keys)) fail('unavailable', 'The key server did not send a key set')
  if (keys.length > MOST_KEYS) fail('unavailable', `The key set has more than ${MOST_KEYS} keys`)
  return keys.filter(isObject).map(list)
}

export type KeySetKind = Kind<Listed[]>

/** Each call makes a kind with its own share of the cache. */
export const keySetKind = (accept = 'application/jwk-set+json, application/json'): KeySetKind => ({
  accept,
  read,
  leastSize: (keys) => keys.length * LEAST_KEY_TEXT,
})

async function matches(listed: Listed, { kid, thumbprint }: Selector): Promise<boolean> {
  if (thumbprint === undefined) return kid === undefined || kid === listed.kid
  if (listed.flaw) return listed.kid === thumbprint
  listed.thumbprint ??= await calculateJwkThumbprint(listed.jwk).catch(() => '')
  return !!thumbprint && listed.thumbprint === thumbprint
}

async function open(listed: Listed, { rsaAlg, check }: Selector, now: number): Promise<Key> {
  if (listed.flaw) fail('invalid_key', `The published key ${listed.flaw}`)
  if (now < listed.from || now >= listed.until)
    fail('invalid_key', 'The published key is outside its nbf and exp')
  check?.(listed.jwk)
  let { imported } = listed
  if (!imported || imported.rsaAlg !== rsaAlg) {
    imported = { key: await importPublicJwk(listed.jwk, rsaAlg), rsaAlg }
    listed.imported = imported
  }
  return imported.key
}

/** The wanted key of the set at `url`, or `undefined`. If it is there but unusable, that is the error. */
export async function findKey(
  fetcher: DiscoveryPolicy,
  kind: KeySetKind,
  url: string,
  selector: Selector,
): Promise<Key | undefined> {
  const now = currentTime(fetcher.now)
  let refusal: unknown
  const key = await lookUp(fetcher, kind, url, async (keys) => {
    refusal = undefined
    let tries = 0
    for (const listed of keys) {
      try {
        if (await matches(listed, selector)) return await open(listed, selector, now)
      } catch (error) {
        refusal ??= error
        if (++tries === MOST_TRIES) break
      }
    }
    return undefined
  })
  if (!key && refusal) throw refusal
  return key
}
