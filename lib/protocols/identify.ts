// The core's pipeline, for a signature that names its own key and so has an identity.

import type { Verifier } from '../keys/types.js'
import type { Message, RequestMessage } from '../message/types.js'
import { MessageView } from '../message/view.js'
import type { Entry, Signature } from '../rfc9421/signature-fields.js'
import type { Format, Prepared } from '../verify/format.js'
import type { Verified, VerifyOptions } from '../verify/options.js'
import { verifyView } from '../verify/pipeline.js'
import { toVerifyPolicy, type VerifyPolicy } from '../verify/policy.js'
import { rfc9421 } from '../verify/rfc9421.js'

/** The signature that passed, and who made it. */
export interface Identified<Identity> extends Verified {
  readonly identity: Identity
}

/** The core's options, with a `validate` that also sees the identity. */
export interface IdentifyOptions<Identity> extends Omit<VerifyOptions, 'key' | 'validate'> {
  validate?: (verified: Identified<Identity>) => ReturnType<NonNullable<VerifyOptions['validate']>>
}

export interface Discovered<Identity> {
  readonly key: Verifier
  /** The result's `keyid`, in place of whatever the signature claims. */
  readonly keyid: string
  readonly identity: Identity
}

/**
 * Reads what one signature says of its key, before anything is awaited. `discover` runs only if
 * the signature meets the policy.
 */
export type Prepare<Identity> = (
  view: MessageView,
  entry: Entry,
  policy: VerifyPolicy,
) => [Prepared, discover: (signature: Signature, message: Message) => Promise<Discovered<Identity>>]

export async function verifyIdentified<Identity>(
  request: RequestMessage,
  options: IdentifyOptions<Identity>,
  prepare: Prepare<Identity>,
): Promise<Identified<Identity>> {
  // Both by label, which is unique within a message.
  const pending = new Map<string, ReturnType<Prepare<Identity>>[1]>()
  const found = new Map<string, Discovered<Identity>>()
  const identify = (verified: Verified): Identified<Identity> => {
    const { keyid, identity } = found.get(verified.label) as Discovered<Identity>
    return { ...verified, keyid, identity }
  }
  const { validate } = options
  const policy = toVerifyPolicy({
    ...options,
    // Anything but a function is left for the core to refuse.
    validate: typeof validate === 'function' ? (verified) => validate(identify(verified)) : validate,
    async key(signature, message) {
      const discover = pending.get(signature.label) as ReturnType<Prepare<Identity>>[1]
      const discovered = await discover(signature, message)
      found.set(signature.label, discovered)
      return discovered.key
    },
  })
  const format: Format<Entry> = {
    ...rfc9421,
    prepare(view, entry) {
      const [prepared, discover] = prepare(view, entry, policy)
      pending.set(entry.label, discover)
      return prepared
    },
  }
  return identify(await verifyView(new MessageView(request, policy, 'request'), policy, format))
}
