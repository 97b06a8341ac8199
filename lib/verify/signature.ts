// RFC 9421 section 3.2, steps 5, 6 and 8, and the checks that follow them, for one signature.

import { canonicalName, isJwsName } from '../algorithms/names.js'
import type { Bytes } from '../bytes.js'
import { fail, failFrom } from '../errors.js'
import type { Verifier } from '../keys/types.js'
import { type MessageView, queryLossOf } from '../message/view.js'
import { isObject } from '../options.js'
import type { Candidate } from '../rfc9421/signature-fields.js'
import { type Failure, namesAnotherKey, type Stage, toFailure } from './failure.js'
import type { Format, FormatTypes, KeyLookup, PolicyOf, Prepared } from './format.js'
import type { FoundKey, Verified } from './options.js'
import type { KeySource } from './policy.js'

function hasAccount(found: FoundKey): found is Exclude<FoundKey, Verifier> {
  return isObject(found) && 'key' in found && !('verify' in found)
}

/** The caller's key, or the one that the caller's resolver finds for this signature. */
export async function resolveKey(
  source: KeySource | undefined,
  { label, params, components, signature }: Pick<Prepared, 'label' | 'params' | 'components' | 'signature'>,
  view: MessageView,
): Promise<KeyLookup | undefined> {
  if (typeof source !== 'function') {
    return source && { key: source }
  }
  // Frozen and copied, so that what the resolver sees is what is checked and reported.
  const stated = {
    label,
    keyid: params.keyid,
    components,
    params: Object.freeze(params),
    signature: signature.slice(),
  }
  const found = await source(stated, view.message)
  if (!found) {
    return undefined
  }
  if (hasAccount(found)) {
    return found.key ? { key: found.key, account: found.account } : undefined
  }
  return { key: found }
}

export function failUnknownKey({ params: { keyid } }: Candidate): never {
  const name = keyid === undefined ? 'a signature without keyid' : `keyid ${JSON.stringify(keyid)}`
  fail('unknown_key', `No key is known for ${name}`)
}

/** Whether a resolver's answer has what a key needs. */
export function isUsableKey(key: Verifier): boolean {
  return typeof key.verify === 'function' && typeof key.alg === 'string'
}

/** Step 5: the key is the one that the signature names. */
export function checkKey(candidate: Candidate, key: Verifier): void {
  if (namesAnotherKey(candidate, key)) {
    failUnknownKey(candidate)
  }
  if (!isUsableKey(key)) {
    fail('invalid_key', 'A key needs alg and verify: use importKey')
  }
}

/** Step 6.5: an `alg` parameter can only agree with the key. A JWS name is never one (section 3.3.7). */
export function algParameterFits({ params }: Candidate, alg: string): boolean {
  if (params.alg === undefined) {
    return true
  }
  return params.alg === alg && !isJwsName(alg)
}

/** Step 8: `HTTP_VERIFY`. The key may be the caller's own object, so every answer but `true` is a no. */
export async function verifyBytes(key: Verifier, data: Bytes, signature: Bytes): Promise<boolean> {
  try {
    return (await key.verify(data, signature)) === true
  } catch (cause) {
    failFrom(cause, 'unavailable', 'The verifier failed')
  }
}

/** The verification of one message. */
export interface Verification<Types extends FormatTypes> {
  readonly view: Types['view']
  readonly policy: PolicyOf<Types>
  readonly format: Format<Types>
}

/** A signature that its key has verified. */
export interface Authentic<Types extends FormatTypes> {
  readonly prepared: Types['prepared']
  readonly lookup: Types['lookup']
  readonly verified: Verified
}

/** A hook that looks for a key may run the caller's code, or ask a server. */
async function lookForKey<Lookup>(find: () => Lookup | Promise<Lookup>): Promise<Lookup> {
  try {
    return await find()
  } catch (cause) {
    failFrom(cause, 'unavailable', 'The key resolver failed')
  }
}

/** Step 6. */
function determineAlgorithm<Types extends FormatTypes>(
  { policy, format }: Verification<Types>,
  prepared: Types['prepared'],
  key: Verifier,
): string {
  // Step 6.3: the key decides.
  const alg = canonicalName(key.alg)
  // Step 6.1.
  if (policy.algorithms && !policy.algorithms.includes(alg)) {
    fail('algorithm_mismatch', `${alg} is not among the allowed algorithms`)
  }
  // Step 6.5.
  if (!format.fitsAlgorithm(prepared, alg, policy)) {
    fail(
      'algorithm_mismatch',
      `The signature states ${JSON.stringify(prepared.params.alg)}, but the key is ${alg}`,
    )
  }
  return alg
}

/** Step 8. Returns the base that the signature is over. */
async function verifySignature<Types extends FormatTypes>(
  { view, format }: Verification<Types>,
  prepared: Types['prepared'],
  key: Verifier,
): Promise<string> {
  const { label, base, fallbackBase } = prepared
  if (await format.verifyBase(prepared, base, key)) {
    return base
  }
  if (fallbackBase !== undefined && (await format.verifyBase(prepared, fallbackBase, key))) {
    return fallbackBase
  }
  const problem = `Signature "${label}" does not match the message and key`
  const likelyCause = format.describeWrongLength?.(prepared, key) ?? queryLossOf(view)
  fail('bad_signature', likelyCause ? `${problem}. ${likelyCause}` : problem)
}

/** The rest of step 5, and steps 6 and 8. */
async function verifyWithKey<Types extends FormatTypes>(
  verification: Verification<Types>,
  prepared: Types['prepared'],
  lookup: Types['lookup'],
): Promise<Authentic<Types>> {
  const { key } = lookup
  checkKey(prepared, key)
  const alg = determineAlgorithm(verification, prepared, key)
  const base = await verifySignature(verification, prepared, key)

  const { label, params, components } = prepared
  const { origin } = verification.policy
  const verified = { label, alg, keyid: key.keyid ?? params.keyid, key, params, components, base }
  if (origin) {
    Object.assign(verified, { origin })
  }
  if ('account' in lookup) {
    Object.assign(verified, { account: lookup.account })
  }
  return { prepared, lookup, verified }
}

/** Step 5 again, for a signature that has failed with a key which its owner may since have replaced. */
async function verifyWithNewerKey<Types extends FormatTypes>(
  verification: Verification<Types>,
  prepared: Types['prepared'],
  stale: Types['lookup'],
  error: unknown,
): Promise<Authentic<Types>> {
  const { policy, format } = verification
  const newer = await lookForKey(() => format.findNewerKey?.(stale, prepared, policy))
  if (!newer) {
    throw error
  }
  return await verifyWithKey(verification, prepared, newer)
}

/** Steps 5, 6 and 8, and then the body. That is read last, so that only a key's holder can make a server buffer one. */
export async function authenticate<Types extends FormatTypes>(
  verification: Verification<Types>,
  prepared: Types['prepared'],
): Promise<{ authentic: Authentic<Types> } | { failure: Failure }> {
  const { view, policy, format } = verification
  let stage: Stage = 'key search'
  try {
    const lookup =
      (await lookForKey(() => format.findKey(view, prepared, policy))) ?? failUnknownKey(prepared)
    stage = 'key'
    const authentic = await verifyWithKey(verification, prepared, lookup).catch((error) =>
      verifyWithNewerKey(verification, prepared, lookup, error),
    )
    stage = 'authentic'
    await format.checkBody(view, prepared, authentic.lookup.key, policy)
    return { authentic }
  } catch (error) {
    return { failure: toFailure(error, prepared, stage) }
  }
}

/** Section 3.2.1: the application's own last check. */
export async function validate<Result>(check: (result: Result) => unknown, result: Result): Promise<void> {
  let answer: unknown
  try {
    answer = await check(result)
  } catch (cause) {
    failFrom(cause, 'rejected', 'validate refused the signature')
  }
  if (answer !== true && answer !== undefined) {
    fail('rejected', 'validate refused the signature')
  }
}
