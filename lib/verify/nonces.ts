// RFC 9421 section 7.2.2: a nonce is good once.
import { claimNonce, type NonceRecord } from '../replay/claim.js'
import type { NonceStore } from '../replay/store.js'
import { lastValidSecond } from './candidates.js'
import { nameSignature } from './failure.js'
import type { Format } from './format.js'
import type { Verified } from './options.js'
import type { VerifyPolicy } from './policy.js'

/** The id under which a store keeps a nonce. Stored ids have this form, so it must never change. */
export function toNonceId({
  keyid,
  scope,
  nonce,
}: {
  keyid?: string
  scope?: string
  nonce: string
}): string {
  return JSON.stringify([keyid ?? '', scope ?? '', nonce])
}

/** Two signatures may share a nonce. It is then listed once, for as long as either passes. */
async function listRecords(
  passed: readonly Verified[],
  policy: VerifyPolicy,
  format: Pick<Format, 'nonceIds'>,
): Promise<Iterable<{ record: NonceRecord; verified: Verified }>> {
  const byId = new Map<string, { record: NonceRecord; verified: Verified }>()
  for (const verified of passed) {
    const { key, keyid, params } = verified
    const scope = key.nonceScope?.() ?? keyid ?? ''
    const until = lastValidSecond(params, policy)
    for (const id of params.nonce ? await format.nonceIds(verified, params.nonce) : []) {
      const earlier = byId.get(id)
      if (!earlier || earlier.record.until < until) {
        byId.set(id, { record: { id, scope, until }, verified })
      }
    }
  }
  return byId.values()
}

/** Claims the nonce of each signature that passed, and refuses the message if one was claimed before. */
export async function claimNonces(
  store: NonceStore,
  passed: readonly Verified[],
  policy: VerifyPolicy,
  format: Pick<Format, 'nonceIds'>,
): Promise<void> {
  for (const { record, verified } of await listRecords(passed, policy, format)) {
    try {
      await claimNonce(store, record, policy.now)
    } catch (error) {
      nameSignature(error, verified)
      throw error
    }
  }
}
