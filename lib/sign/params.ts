// RFC 9421 section 3.1, steps 2 to 4: the signature parameters.
import { canonicalName, isJwsName } from '../algorithms/names.js'
import { fail } from '../errors.js'
import type { Signer } from '../keys/types.js'
import type { BareItem } from '../message/structured-fields.js'
import { checkArgument, currentTime } from '../options.js'
import { randomNonce } from '../rfc9421/nonce.js'
import type { SignatureParams } from '../rfc9421/parameters.js'
import type { SignParams } from './options.js'
import type { SignPolicy } from './policy.js'

type Params = Record<string, BareItem | undefined>
type MergedParams = Record<string, NonNullable<SignParams[string]> | undefined>

/** The key's algorithm as the `alg` parameter names it. A JWS algorithm has no such name (section 3.3.7). */
export function findAlgParameter(key: Signer): string | undefined {
  const alg = canonicalName(key.alg)
  return isJwsName(alg) ? undefined : alg
}

/**
 * The `defaults` that the caller does not mention come first, and then the caller's entries in their
 * own order. `null` leaves one out, and `true` stands for its value in `usual`, if it has one there.
 */
export function mergeParams(defaults: Params, given: SignParams, usual: Params = defaults): MergedParams {
  // With no prototype, a parameter may have any name.
  const params: MergedParams = Object.create(null)
  for (const [name, value] of Object.entries(defaults)) {
    if (given[name] === undefined) {
      params[name] = value
    }
  }
  for (const [name, value] of Object.entries(given)) {
    if (value === true && Object.hasOwn(usual, name)) {
      params[name] = usual[name]
    } else if (value !== null && value !== undefined) {
      params[name] = value
    }
  }
  return params
}

/** A stated algorithm has to be the key's. It is written by its registered name. */
function toAlgParameter(stated: string, key: Signer): string {
  const alg = canonicalName(key.alg)
  if (canonicalName(stated) !== alg) {
    fail('algorithm_mismatch', `params.alg is ${stated}, but the key is ${alg}`)
  }
  return (
    findAlgParameter(key) ??
    fail('algorithm_mismatch', `${alg} is a JWS name, which never goes into the alg parameter`)
  )
}

/** Calls a function that was given for `nonce`. */
async function settleParams(given: MergedParams): Promise<Params> {
  const params: Params = Object.create(null)
  for (const [name, value] of Object.entries(given)) {
    if (typeof value === 'function') {
      checkArgument(name === 'nonce', `params.${name}`, 'a value: only nonce may be a function')
      const nonce = await value()
      checkArgument(typeof nonce === 'string' && nonce !== '', 'What params.nonce returns', 'a string')
      params[name] = nonce
    } else {
      params[name] = value
    }
  }
  return params
}

/** The parameters to sign, in order. One that is `undefined` is left out. */
export async function chooseParams({
  key,
  params: given,
  expiresIn,
  now,
}: SignPolicy): Promise<SignatureParams> {
  const time = currentTime(now)
  const created = typeof given?.created === 'number' ? given.created : time
  const expires = expiresIn === undefined ? undefined : created + expiresIn
  const defaults = { created, expires, keyid: key.keyid, nonce: randomNonce() }
  if (!given) {
    return defaults
  }
  checkArgument(
    given.expires !== true || expires !== undefined,
    'expiresIn',
    'set when params.expires is true',
  )
  const params = await settleParams(mergeParams(defaults, given, { ...defaults, alg: findAlgParameter(key) }))
  if (typeof params.alg === 'string') {
    params.alg = toAlgParameter(params.alg, key)
  }
  return params
}
