// UCP's "Identity Resolution Algorithm", steps 2 to 4: from a profile's URL to one of its keys.
import { admit, type DiscoveryPolicy } from '../../discovery/admission.js'
import { discoverKey, type KeySetKind, keySetKind, toPublishedKeys } from '../../discovery/key-set.js'
import { hasMembers, parseJsonObject } from '../../discovery/kind.js'
import { fail, SignatureError } from '../../errors.js'
import type { Key } from '../../keys/types.js'
import { unlessUnavailable } from '../replaceable-key.js'
import { ProfileError } from './profile-error.js'
import { checkCurve } from './rules.js'

export interface ProfileKey {
  readonly key: Key
  /** The URL that supplied the key, normalized and without a fragment. */
  readonly profile: string
  /** The key of the same `kid` in a newer copy of the profile, if it is not too soon for one and the server is up. */
  refetch(): Promise<Key | undefined>
}

/** The cause of a failed fetch whose answer came, but was no profile. */
class MalformedProfileError extends Error {}

/** Step 4: a key that is meant for something else is skipped, as if it were not there. */
function isForVerifying(jwk: unknown): boolean {
  if (!hasMembers(jwk) || jwk.use === 'enc') {
    return false
  }
  return jwk.key_ops === undefined || (Array.isArray(jwk.key_ops) && jwk.key_ops.includes('verify'))
}

function parseProfile(text: string): ReturnType<KeySetKind['parse']> {
  try {
    const profile = parseJsonObject(text)
    // Release 2026-04-08 has `signing_keys`. It is not read beside `keys`, since removal from that revokes a key.
    const keys = profile.keys ?? profile.signing_keys ?? []
    return toPublishedKeys(Array.isArray(keys) ? keys.filter(isForVerifying) : keys)
  } catch (cause) {
    const malformed = new MalformedProfileError('The profile is malformed', { cause })
    fail('unavailable', 'The profile is not a JSON object with a list of keys', malformed)
  }
}

const PROFILE: KeySetKind = { ...keySetKind({ accept: 'application/json' }), parse: parseProfile }

/** An `allow` function that fails is the verifier's own fault, and stays `unavailable`. */
function failToAdmit(error: unknown): never {
  if (error instanceof SignatureError && error.code === 'unknown_key') {
    throw new ProfileError('profile_not_trusted', error.message)
  }
  throw error
}

function failToFetch(error: unknown): never {
  if (error instanceof SignatureError && error.code === 'unavailable') {
    const { message, cause, keyServerStatus } = error
    const problem = cause instanceof MalformedProfileError ? 'profile_malformed' : 'profile_unreachable'
    throw Object.assign(new ProfileError(problem, message, cause), { keyServerStatus })
  }
  throw error
}

/** The key with this `kid` in the profile or key set at `url`, or `undefined` if it lists none. */
export async function findProfileKey(
  policy: DiscoveryPolicy,
  url: string,
  kid: string,
): Promise<ProfileKey | undefined> {
  // Admission is a step of its own, since UCP answers its refusal with another status than a failed fetch.
  const profile = await admit(policy, url).catch(failToAdmit)
  const admitted = { ...policy, allow: [new URL(profile).origin] }
  const discovered = await discoverKey(admitted, PROFILE, profile, { kid, check: checkCurve }).catch(
    failToFetch,
  )
  return (
    discovered && { key: discovered.value, profile, refetch: () => unlessUnavailable(discovered.refetch()) }
  )
}
