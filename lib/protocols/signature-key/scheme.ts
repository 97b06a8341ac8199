// What every scheme does: it turns a member of Signature-Key into a key, and says whose that is.
import type { ReplaceableKey } from '../../discovery/replaceable-key.js'
import type { SignatureKeyMember } from './field.js'
import { failAs } from './finer-error.js'
import type { Established } from './options.js'
import type { SignatureKeyPolicy } from './policy.js'

/** The key that must have signed the request, and what its scheme established. */
export interface SchemeKey extends ReplaceableKey {
  /** The key's name, if it came from a key set. */
  readonly kid?: string
  readonly established: Established
}

export type SchemeResolver = (member: SignatureKeyMember, policy: SignatureKeyPolicy) => Promise<SchemeKey>

/** A parameter that the member's scheme needs as a String. */
export function requireString({ scheme, params }: SignatureKeyMember, name: string): string {
  const value = params[name]
  if (typeof value !== 'string') {
    failAs('invalid_key', 'malformed_signature', `The ${scheme} scheme needs a string for ${name}`)
  }
  return value
}
