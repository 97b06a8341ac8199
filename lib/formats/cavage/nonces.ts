// keyId is not signed, so a replay can state another that leads to the same key. No nonce may go by it alone.
import { hashBytes } from '../../algorithms/hash.js'
import { utf8 } from '../../bytes.js'
import { toBase64 } from '../../encodings.js'
import { toNonceId } from '../../verify/nonces.js'
import type { Verified } from '../../verify/options.js'

export async function nonceIds({ key, keyid, base }: Verified, nonce: string): Promise<string[]> {
  const scope = key.nonceScope?.()
  if (scope) {
    return [toNonceId({ scope, nonce })]
  }
  // Nothing shows that two of a caller's own keys are one, but a replay always has the same base.
  return [toBase64(await hashBytes('sha-256', utf8(base))), toNonceId({ keyid, nonce })]
}
