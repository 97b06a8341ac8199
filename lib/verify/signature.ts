// RFC 9421 section 3.2, steps 5, 6 and 8, and the checks that follow them, for one signature.

import { LARGEST_INLINE_BYTES } from '../algorithms/inline.js'
import { canonicalName, isJwsName } from '../algorithms/names.js'
import { type Bytes, utf8 } from '../bytes.js'
import { fail, failFrom, SignatureError } from '../errors.js'
import { type TextVerifying, VERIFY_TEXT, type Verifier } from '../keys/types.js'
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

/** {@link verifyBytes} for a base that is text. */
export function verifyText(key: Verifier, base: string, signature: Bytes): boolean | Promise<boolean> {
  const verify: TextVerifying = key.verify
  const atOnce = base.length <= LARGEST_INLINE_BYTES ? verify[VERIFY_TEXT] : undefined
  return atOnce ? atOnce(base, signature) : verifyBytes(key, utf8(base), signature)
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

/** Step 8 has failed. The error is returned and not thrown, since a stranger can ask for this at will. */
function toMismatchError<Types extends FormatTypes>(
  { view, format }: Verification<Types>,
  prepared: Types['prepared'],
  key: Verifier,
): SignatureError {
  const problem = `Signature "${prepared.label}" does not match the message and key`
  const likelyCause = format.describeWrongLength?.(prepared, key) ?? queryLossOf(view)
  return new SignatureError('bad_signature', likelyCause ? `${problem}. ${likelyCause}` : problem)
}

function toVerified(
  { label, params, components }: Prepared,
  lookup: KeyLookup,
  alg: string,
  base: string,
  origin?: string,
): Verified {
  const { key } = lookup
  const verified = { label, alg, keyid: key.keyid ?? params.keyid, key, params, components, base }
  if (origin) {
    Object.assign(verified, { origin })
  }
  if ('account' in lookup) {
    Object.assign(verified, { account: lookup.account })
  }
  return verified
}

/** The rest of step 5, and steps 6 and 8. It gives the signature as authentic, or else the reason why it is not. */
async function verifyWithKey<Types extends FormatTypes>(
  verification: Verification<Types>,
  prepared: Types['prepared'],
  lookup: Types['lookup'],
): Promise<Authentic<Types> | { readonly error: unknown }> {
  const { policy, format } = verification
  const { key } = lookup
  const { base, fallbackBase } = prepared
  try {
    checkKey(prepared, key)
    const alg = determineAlgorithm(verification, prepared, key)
    for (const tried of fallbackBase === undefined ? [base] : [base, fallbackBase]) {
      if (await format.verifyBase(prepared, tried, key)) {
        return { prepared, lookup, verified: toVerified(prepared, lookup, alg, tried, policy.origin) }
      }
    }
    return { error: toMismatchError(verification, prepared, key) }
  } catch (error) {
    return { error }
  }
}

/** A hook that looks for a key may run the caller's code, or ask a server. */
function toSearchError(cause: unknown): SignatureError {
  return cause instanceof SignatureError
    ? cause
    : new SignatureError('unavailable', 'The key resolver failed', { cause })
}

/** Steps 5, 6 and 8, and then the body. That is read last, so that only a key's holder can make a server buffer one. */
export async function authenticate<Types extends FormatTypes>(
  verification: Verification<Types>,
  prepared: Types['prepared'],
): Promise<{ authentic: Authentic<Types> } | { failure: Failure }> {
  const { view, policy, format } = verification
  let stage: Stage = 'key search'
  try {
    const lookup = (await format.findKey(view, prepared, policy)) ?? failUnknownKey(prepared)
    let attempt = await verifyWithKey(verification, prepared, lookup)
    // A key from a cache may have been replaced by its owner.
    const newer = 'error' in attempt && (await format.findNewerKey?.(lookup, prepared, policy, view))
    attempt = newer ? await verifyWithKey(verification, prepared, newer) : attempt
    if ('error' in attempt) {
      stage = 'key'
      return { failure: toFailure(attempt.error, prepared, stage) }
    }
    stage = 'authentic'
    await format.checkBody(view, prepared, attempt.lookup.key, policy)
    return { authentic: attempt }
  } catch (error) {
    return { failure: toFailure(stage === 'key search' ? toSearchError(error) : error, prepared, stage) }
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
