import { hashBytes } from '../algorithms/hash.js'
import { utf8 } from '../bytes.js'
import { toBase64 } from '../encodings.js'
import { fail, failFrom } from '../errors.js'
import { currentTime } from '../options.js'
import type { NonceStore } from './store.js'

/** A nonce, as a store is asked to remember it. */
export interface NonceRecord {
  /** Names the key and the nonce. `docs/security.md` states its forms, which are kept across releases. */
  readonly id: string
  /**
   * Names the key alone, so that a store can be fair to each key. A signer can vary it only for a key
   * object of the caller's own that has no `keyid`.
   */
  readonly scope: string
  /** The last Unix second at which the signature passes. */
  readonly until: number
}

/** The signer chooses the nonce's length, and must not choose the store's size with it. */
const LONGEST_ID = 160

async function toStoredId(id: string): Promise<string> {
  return id.length > LONGEST_ID ? toBase64(await hashBytes('sha-256', utf8(id))) : id
}

function checkNotExpired(until: number, now: number): void {
  if (now > until) {
    fail('expired', 'The signature expired while it was being checked')
  }
}

/** Refuses a nonce that the store has seen before. */
export async function claimNonce(
  store: NonceStore,
  record: NonceRecord,
  clock?: () => number,
): Promise<void> {
  const id = await toStoredId(record.id)
  // A slow body or store could outlast the record of an earlier copy, so the clock is read on both sides.
  const now = currentTime(clock)
  checkNotExpired(record.until, now)
  let isFirst: unknown
  try {
    isFirst = store.wantsScope
      ? await store.claim(id, record.until, now, record.scope)
      : await store.claim(id, record.until, now)
  } catch (cause) {
    failFrom(cause, 'unavailable', 'The nonce store failed')
  }
  if (isFirst === false) {
    fail('replayed', 'The nonce was already used')
  }
  if (isFirst !== true) {
    fail('unavailable', 'The nonce store must answer true or false')
  }
  checkNotExpired(record.until, currentTime(clock))
}
