import { sha256 } from '@noble/hashes/sha2.js'
import { utf8 } from '../bytes.js'
import { toBase64, toHex } from '../encodings.js'
import { fail } from '../errors.js'
import { lazy, memoize } from '../memo.js'
import { checkArgument, checkOptions, currentTime } from '../options.js'
import { findNodeCrypto } from '../runtime.js'
import { BUCKETS, type HashedId, NonceTable } from './memory-table.js'
import type { NonceStore } from './store.js'

const DEFAULT_CAPACITY = 2_000_000

/** Up to this size no key is refused. It is over 3,000 a second, also from a sender whose clock is 30 s ahead. */
const FREE_FOR_ALL = 1_100_000

const SALT_BYTES = 12

/** Thirteen hex digits are 52 bits, which a number holds exactly. */
const MARK_DIGITS = 13
const BUCKET_DIGITS = 4

/** An engine keeps a number below this in a `Map` without allocating. */
const SIGNERS = 2 ** 30

/** The start of `[keyid, fingerprint, nonce]` in JSON. A wrapper may have put a prefix before it. */
const KEY_IN_ID = /\["(?<keyid>(?:[^"\\]|\\.)*)","(?<fingerprint>[^"]*)","/

/**
 * How many nonces one key may hold in a default store with room for `free` more. It falls with the square of
 * the room, so that each busy key leaves most of it to the next: they can take it all only by the thousand.
 */
function fairShare(free: number): number {
  const partOfReserve = free / (DEFAULT_CAPACITY - FREE_FOR_ALL)
  return FREE_FOR_ALL * partOfReserve ** 2
}

/** For a claim without a scope. A hashed id hides its key, so all such ids count as one key's. */
function findScope(id: string): string | undefined {
  const key = KEY_IN_ID.exec(id)?.groups
  return key?.fingerprint || key?.keyid
}

/** SHA-256 in hex. WebCrypto cannot hash synchronously, and a claim must be one step. */
function chooseSha256(): (text: string) => string {
  const nodeCrypto = findNodeCrypto()
  if (nodeCrypto?.hash) {
    return (text) => nodeCrypto.hash('sha256', text)
  }
  return (text) => toHex(sha256(utf8(text)))
}

/** The salt is secret, so that no signer can aim at a bucket, at another's nonce or at another's count. */
function createHasher(): (text: string) => string {
  const hash = chooseSha256()
  // Workers give no random values while a module loads, which is when a store is made.
  const salt = lazy(() => toBase64(crypto.getRandomValues(new Uint8Array(SALT_BYTES))))
  return (text) => hash(salt() + text)
}

function toHashedId(hash: string): HashedId {
  return {
    mark: Number.parseInt(hash.slice(0, MARK_DIGITS), 16),
    bucket: Number.parseInt(hash.slice(-BUCKET_DIGITS), 16) % BUCKETS,
  }
}

function toSigner(hash: string): number {
  return Number.parseInt(hash.slice(0, MARK_DIGITS), 16) % SIGNERS
}

/**
 * Makes a nonce store for one process. It never forgets a live nonce: when it has no room, it refuses.
 *
 * By default it takes 3,000 nonces a second in less than 128 MB. Beyond that it refuses the keys that hold the
 * most, and keeps room for the others. It does not outlive the process, and other processes do not see it.
 *
 * @throws {SignatureError} `unavailable`, from the store's `claim`, when there is no room, or when the clock was
 * set back to a time whose nonces it has dropped.
 * @throws {TypeError} For a mistake in the options.
 * @example
 * ```ts
 * import { memoryNonceStore, verifyRequest } from 'httpseal'
 *
 * const nonces = memoryNonceStore()
 * await verifyRequest(request, { key, nonces })
 * ```
 */
export function memoryNonceStore(
  options: {
    /**
     * The most live nonces that are held. One key may use them all. Default: the store holds 2,000,000, of
     * which one key may use 1,100,000.
     */
    capacity?: number
  } = {},
): NonceStore {
  checkOptions(options, { capacity: 'number' })
  const { capacity = DEFAULT_CAPACITY } = options
  checkArgument(Number.isInteger(capacity) && capacity > 0, 'capacity', 'a whole number, 1 or more')
  const isFair = options.capacity === undefined
  const table = new NonceTable()
  const hash = createHasher()
  const signerOf = memoize((scope) => toSigner(hash(scope)))

  function hasRoom(signer: number): boolean {
    const free = capacity - table.size
    return isFair ? table.countOf(signer) < fairShare(free) : free > 0
  }

  function makeRoom(signer: number): void {
    while (!hasRoom(signer) && table.needsSweep) {
      table.sweepNext()
    }
    if (table.size >= capacity) {
      fail('unavailable', `The nonce store is full (${capacity}): raise its capacity`)
    }
    if (!hasRoom(signer)) {
      fail('unavailable', 'This key has used its share of the nonce store: slow it down, or set a capacity')
    }
  }

  function claim(id: string, until: number, now = currentTime(), scope?: string): boolean {
    checkArgument(until >= 0, 'until', 'Unix seconds')
    checkArgument(now >= 0, 'now', 'Unix seconds')
    table.setTime(now)
    const hashedId = toHashedId(hash(id))
    if (table.hasLive(hashedId)) {
      return false
    }
    if (until >= now && table.mayHaveDropped(until)) {
      fail(
        'unavailable',
        'The clock was set back, and the nonce store no longer holds the nonces of that time',
      )
    }
    const signer = isFair ? signerOf(scope || (findScope(id) ?? '')) : 0
    makeRoom(signer)
    if (until >= now) {
      table.add(hashedId, until, signer)
    }
    return true
  }

  return { claim, wantsScope: isFair }
}
