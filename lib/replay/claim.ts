import { hashBytes } from '../algorithms/hash.js'
import { utf8 } from '../bytes.js'
import { toBase64 } from '../encodings.js'
import { fail, failFrom } from '../errors.js'
import { currentTime } from '../options.js'
import type { NonceStore } from './store.js'

/** `id` names the key and the nonce. `docs/security.md` states the stored form. */
export async function claimNonce(
  store: NonceStore,
  id: string,
  until: number,
  clock?: () => number,
): Promise<void> {
  // The signer chooses the nonce's length, and must not choose the store's size with it.
  const stored = id.length > 160 ? toBase64(await hashBytes('sha-256', utf8(id))) : id
  // A slow body or store could outlast the record of an earlier copy.
  const stillFresh = (): number => {
    const now = currentTime(clock)
    return now > until ? fail('expired', 'The signature expired while it was being checked') : now
  }
  const now = stillFresh()
  let first: unknown
  try {
    first = await store.claim(stored, until, now)
  } catch (cause) {
    failFrom(cause, 'unavailable', 'The nonce store failed')
  }
  if (first === false) fail('replayed', 'The nonce was already used')
  if (first !== true) fail('unavailable', 'The nonce store must answer true or false')
  stillFresh()
}
