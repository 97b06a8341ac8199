// UCP's "Identity Resolution Algorithm", steps 2 to 4: from a profile's URL to one of its keys.
import { isSpecialPurposeHost } from '../../discovery/address.js'
import { admit, type DiscoveryPolicy } from '../../discovery/admission.js'
import {
  discoverKey,
  type KeySetKind,
  keySetKind,
  type PublishedKey,
  toPublishedKeys,
} from '../../discovery/key-set.js'
import { parseJsonObject } from '../../discovery/kind.js'
import { unlessUnavailable } from '../../discovery/replaceable-key.js'
import { fail, SignatureError } from '../../errors.js'
import type { Key } from '../../keys/types.js'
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

/** The cause of a failed fetch whose answer was some other JSON object, such as a notice of maintenance. */
class KeylessAnswerError extends Error {}

/** Step 4: a key that is meant for something else is skipped, as if it were not there. */
function isForVerifying({ use, key_ops: stated }: Record<string, unknown>): boolean {
  const operations = stated ?? ['verify']
  return use !== 'enc' && Array.isArray(operations) && operations.includes('verify')
}

function parseProfile(text: string): PublishedKey[] {
  try {
    const profile = parseJsonObject(text)
    // Release 2026-04-08 has `signing_keys`. It is not read beside `keys`, since removal from that revokes a key.
    const keys = profile.keys ?? profile.signing_keys ?? (profile.ucp ? [] : undefined)
    if (keys !== undefined) {
      return toPublishedKeys(keys, isForVerifying)
    }
  } catch (cause) {
    const malformed = new MalformedProfileError('The profile is malformed', { cause })
    fail('unavailable', 'The profile is not a JSON object with a list of keys', malformed)
  }
  fail('unavailable', 'The answer is no profile', new KeylessAnswerError('It has neither ucp nor keys'))
}

/** "Fetching", rule 6, limits forced fetches by origin. */
export const PROFILE: KeySetKind = /* @__PURE__ */ keySetKind({
  name: 'ucp',
  accept: 'application/json',
  parse: parseProfile,
  limitsRefetchByOrigin: true,
})

/** "Fetching", rule 7. As for a private address, a list that names the origin is the program's own choice. */
function checkAddress({ allow }: DiscoveryPolicy, { hostname }: URL): void {
  if (typeof allow === 'function' && isSpecialPurposeHost(hostname)) {
    throw new ProfileError('profile_not_trusted', "The profile's URL has a special-purpose address")
  }
}

/** An `allow` function that fails is the verifier's own fault, and stays `unavailable`. */
function failToAdmit(error: unknown): never {
  if (error instanceof SignatureError && error.code === 'unknown_key') {
    throw new ProfileError('profile_not_trusted', error.message)
  }
  throw error
}

/** An answer that is no profile lists no key. Any other failed fetch gets UCP's code. */
function failUnlessKeyless(error: unknown): undefined {
  if (error instanceof SignatureError && error.code === 'unavailable') {
    const { message, cause, keyServerStatus } = error
    if (cause instanceof KeylessAnswerError) {
      return undefined
    }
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
  checkAddress(policy, new URL(profile))
  const admitted = { ...policy, allow: [new URL(profile).origin] }
  const discovered = await discoverKey(admitted, PROFILE, profile, { kid, check: checkCurve }).catch(
    failUnlessKeyless,
  )
  return (
    discovered && { key: discovered.value, profile, refetch: () => unlessUnavailable(discovered.refetch()) }
  )
}
