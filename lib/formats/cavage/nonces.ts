// keyId is not signed, so a replay can state another that leads to the same key. No nonce may go by it alone.
import { hashBytes } from '../../algorithms/hash.js'
import { utf8 } from '../../bytes.js'
import { toBase64 } from '../../encodings.js'
import type { Verifier } from '../../keys/types.js'
import type { MessageView } from '../../message/view.js'
import { claimNonce } from '../../replay/claim.js'
import type { SignatureParams } from '../../rfc9421/parameters.js'
import type { Format, Prepared } from '../../verify/format.js'
import type { Verified } from '../../verify/options.js'
import { verifyView } from '../../verify/pipeline.js'
import type { VerifyPolicy } from '../../verify/policy.js'
import { checkBody } from '../../verify/steps.js'
import type { Found } from './candidates.js'

/** A prepared signature that still knows its parameters. */
export interface CavagePrepared extends Prepared {
  readonly params: SignatureParams
}

async function nonceIds(
  { base, params: { keyid, nonce } }: CavagePrepared,
  key: Verifier,
): Promise<string[]> {
  const fingerprint = key.nonceScope?.()
  if (fingerprint) return [JSON.stringify(['', fingerprint, nonce])]
  // Nothing shows that two of a caller's own keys are one, but a replay always has the same base.
  return [toBase64(await hashBytes('sha-256', utf8(base))), JSON.stringify([key.keyid ?? keyid, '', nonce])]
}

/** As `verifyView`, but the nonces are stored under ids that a replay cannot change. */
export async function verifyOnce(
  view: MessageView,
  policy: VerifyPolicy,
  format: Format<Found>,
): Promise<Verified> {
  const { nonces } = policy
  if (!nonces) return verifyView(view, policy, format)
  const ids = new Set<string>()
  let until = 0
  const claim = (_: string, end: number) => {
    until = Math.max(until, end)
    return true
  }
  const verified = await verifyView(view, { ...policy, nonces: { claim } }, format, async (_, one, key) => {
    await checkBody(view, one, key, policy)
    const prepared = one as CavagePrepared
    if (prepared.params.nonce) for (const id of await nonceIds(prepared, key)) ids.add(id)
  })
  for (const id of ids)
    await claimNonce(
      nonces,
      { id, scope: verified.key.nonceScope?.() ?? verified.key.keyid ?? '', until },
      policy.now,
    )
  return verified
}
