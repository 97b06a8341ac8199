// RFC 9421 section 3.2, steps 5, 6 and 8: the key, its algorithm, and its verdict.
import { isJwsName } from '../algorithms/names.js'
import type { Bytes } from '../bytes.js'
import { fail, failFrom } from '../errors.js'
import type { Verifier } from '../keys/types.js'
import type { MessageView } from '../message/view.js'
import { isObject } from '../options.js'
import type { Candidate } from '../rfc9421/signature-fields.js'
import type { KeyLookup, Prepared } from './format.js'
import type { FoundKey } from './options.js'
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

/** Whether the key and the signature each have a `keyid`, and the two differ. */
export function namesAnotherKey({ params }: Candidate, key: Verifier): boolean {
  const keyIsNamed = key.keyid !== undefined && key.keyid !== null
  return keyIsNamed && params.keyid !== undefined && params.keyid !== key.keyid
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
