// The steps of RFC 9421 section 3.2 that are the same in every format.
import { canonicalName, isJwsName } from '../algorithms/names.js'
import { checkClaims } from '../digest/covered.js'
import { fail, failFrom } from '../errors.js'
import type { Verifier } from '../keys/types.js'
import { hasBody, lacksBody } from '../message/body.js'
import type { MessageView } from '../message/view.js'
import type { Candidate, Prepared } from './format.js'
import { COVERS_BODY, type KeyResolver, ORIGIN, type Verified } from './options.js'
import type { VerifyPolicy } from './policy.js'

/** Step 1.1. */
export function select<C extends Candidate>(all: C[], { label, tag, unique }: VerifyPolicy): C[] {
  const chosen = all.filter(
    (one) => (label ?? one.label) === one.label && (tag === undefined || tag === one.params.tag),
  )
  if (!chosen.length) fail('missing_signature', 'No signature has the wanted label or tag')
  if (unique && chosen.length > 1)
    fail('malformed_signature', 'The message has more than one signature to consider')
  return chosen
}

/** Step 5, where the caller gave a resolver. */
export async function resolveKey(
  resolver: KeyResolver,
  { label, params }: Candidate,
  { components, signature }: Prepared,
  view: MessageView,
): Promise<Verifier | undefined | null> {
  try {
    // Frozen and copied: what the resolver sees is what is checked and reported.
    const stated = {
      label,
      keyid: params.keyid,
      components,
      params: Object.freeze(params),
      signature: signature.slice(),
    }
    return await resolver(stated, view.message)
  } catch (cause) {
    failFrom(cause, 'unavailable', 'The key resolver failed')
  }
}

export const namesAnother = (keyid: string | undefined, { params }: Candidate): boolean =>
  keyid != null && params.keyid !== undefined && keyid !== params.keyid

/** Steps 5 and 6. Returns what the result will be if the signature holds. */
export function checkKey(
  key: Verifier | undefined | null,
  candidate: Candidate,
  prepared: Prepared,
  policy: VerifyPolicy,
): Verified {
  const { label, params } = candidate
  const keyid = key?.keyid
  if (!key || namesAnother(keyid, candidate)) {
    fail(
      'unknown_key',
      `No key is known for ${params.keyid === undefined ? 'a signature without keyid' : `keyid ${JSON.stringify(params.keyid)}`}`,
    )
  }
  if (typeof key.verify !== 'function' || typeof key.alg !== 'string') {
    fail('invalid_key', 'A key needs alg and verify: use importKey')
  }
  const alg = canonicalName(key.alg)
  if (policy.algorithms?.includes(alg) === false)
    fail('algorithm_mismatch', `${alg} is not among the allowed algorithms`)
  if (!(prepared.fits?.(alg) ?? (params.alg === undefined || (params.alg === alg && !isJwsName(alg))))) {
    fail('algorithm_mismatch', `The signature states ${JSON.stringify(params.alg)}, but the key is ${alg}`)
  }
  return {
    label,
    alg,
    keyid: keyid ?? params.keyid,
    key,
    params,
    components: prepared.components,
    base: prepared.base,
    [COVERS_BODY]: prepared.claims.length > 0 || !!prepared.checkBody,
    [ORIGIN]: policy.origin,
  }
}

export async function requireNoBody(view: MessageView): Promise<void> {
  if (await hasBody(view))
    fail('insufficient_coverage', 'The signature does not cover the body: it needs a covered digest')
}

/** Checks the body of an authentic signature. It returns no promise where there is nothing to wait for. */
export type BodyCheck = (
  view: MessageView,
  prepared: Prepared,
  key: Verifier,
  policy: VerifyPolicy,
) => Promise<void> | undefined

export const needsNoBody = ({ claims, mustBeEmpty }: Prepared, policy: VerifyPolicy): boolean =>
  mustBeEmpty || !(claims.length || policy.allowUnsignedBody)

/** Section 7.2.8. */
export const checkBody: BodyCheck = (view, prepared, key, policy) => {
  if (prepared.checkBody) return prepared.checkBody(key)
  const check = () => (prepared.claims.length ? checkClaims(view, prepared.claims) : undefined)
  return needsNoBody(prepared, policy) && !lacksBody(view) ? requireNoBody(view).then(check) : check()
}

export async function runValidate(
  validate: NonNullable<VerifyPolicy['validate']>,
  verified: Verified,
): Promise<void> {
  let answer: unknown
  try {
    answer = await validate(verified)
  } catch (cause) {
    failFrom(cause, 'rejected', 'validate refused the signature')
  }
  if (answer !== true && answer !== undefined) fail('rejected', 'validate refused the signature')
}
