// RFC 9421 section 7.2.8: a body passes only if a covered digest matches it, or the policy lets it go unsigned.
import { checkDigests } from '../digest/check.js'
import { fail } from '../errors.js'
import type { MessageView } from '../message/view.js'
import type { Prepared } from './format.js'
import type { VerifyPolicy } from './policy.js'

/** Whether a message with this signature may have a body at all. */
export function isBodyAllowed({ digests, bodyMustBeEmpty }: Prepared, policy: VerifyPolicy): boolean {
  if (bodyMustBeEmpty) {
    return false
  }
  return digests.length > 0 || policy.allowUnsignedBody === true
}

/** Whether a signature that has passed leaves no choice of body: a digest matched it, or it had to be empty. */
export function isBodyBound(prepared: Prepared, policy: VerifyPolicy): boolean {
  return prepared.digests.length > 0 || prepared.hasKeyedDigest === true || !isBodyAllowed(prepared, policy)
}

export async function checkBodyIsEmpty({ body }: MessageView, { digests }: Prepared): Promise<void> {
  if (!(await body.isEmpty())) {
    const lack = digests.length > 0 ? 'the digest field that is required' : 'a covered digest'
    fail('insufficient_coverage', `The signature does not cover the body: it needs ${lack}`)
  }
}

export async function checkBody(view: MessageView, prepared: Prepared, policy: VerifyPolicy): Promise<void> {
  if (!isBodyAllowed(prepared, policy) && view.body.mayHaveContent) {
    await checkBodyIsEmpty(view, prepared)
  }
  if (prepared.digests.length > 0) {
    await checkDigests(view.body, prepared.digests)
  }
}
