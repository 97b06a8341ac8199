// What the protocols share whose signatures name their own keys, and so have an identity.
import { thumbprintOf } from '../discovery/public-key.js'
import { fail } from '../errors.js'
import type { Key } from '../keys/types.js'
import type { KeyLookup } from '../verify/format.js'
import type { ValidateOption, Verified, VerifyOptions } from '../verify/options.js'

/** The signature that passed, and who made it. */
export interface Identified<Identity> extends Verified {
  readonly identity: Identity
}

/** The core's options, with a `validate` that also sees the identity. */
export interface IdentifyOptions<Identity>
  extends Omit<VerifyOptions, 'key' | 'validate'>,
    ValidateOption<Identified<Identity>> {}

/** A key, and whose it is. */
export interface IdentifiedKey<Identity> extends KeyLookup {
  /** The result's `keyid`, in place of whatever the signature states. */
  readonly keyid: string
  readonly identity: Identity
}

/** The thumbprint of a key that a peer supplied. It is computed from the key, and never taken from a label. */
export async function computeThumbprint(key: Key): Promise<string> {
  return (await thumbprintOf(key)) ?? fail('invalid_key', 'The key has no public half')
}

/** A `toResult` hook that adds the identity to the result. */
export function withIdentity<Identity>(
  verified: Verified,
  _prepared: unknown,
  { keyid, identity }: IdentifiedKey<Identity>,
): Identified<Identity> {
  return { ...verified, keyid, identity }
}
