// Section 5.4, step 5: the key of a signature, which is either held or in its agent's own key set.
import { findKey, keySetKind } from '../../discovery/key-set.js'
import { checkNotSecret, thumbprintOf } from '../../discovery/public-key.js'
import { fail } from '../../errors.js'
import type { Verifier } from '../../keys/types.js'
import type { MessageView } from '../../message/view.js'
import { resolveKey } from '../../verify/key.js'
import type { Rfc9421Prepared } from '../../verify/rfc9421.js'
import type { IdentifiedKey } from '../identified.js'
import type { Agent } from './agent.js'
import { DIRECTORY_TYPE, locateKeySet } from './location.js'
import type { BotIdentity } from './options.js'
import type { BotPolicy } from './policy.js'

export interface BotPrepared extends Rfc9421Prepared {
  /** It is `undefined` only if a held key may serve. */
  readonly agent: Agent | undefined
}

export type BotLookup = IdentifiedKey<BotIdentity>

const KEY_SET = /* @__PURE__ */ keySetKind({
  accept: `${DIRECTORY_TYPE}, application/jwk-set+json, application/json`,
})

/** The key under another `keyid`. It may be an instance of the caller's class, whose methods a spread drops. */
export function withKeyid(key: Verifier, keyid: string): Verifier {
  if (key.keyid === keyid) {
    return key
  }
  return { ...key, alg: key.alg, keyid, verify: (base, signature) => key.verify(base, signature) }
}

/** A held key goes by its thumbprint, whatever it is called. One without a public half goes by its `keyid`. */
async function findHeldKey(
  view: MessageView,
  prepared: BotPrepared,
  { heldKey }: BotPolicy,
): Promise<Verifier | undefined> {
  const key = await resolveKey(heldKey, prepared, view)
  if (!key) {
    return undefined
  }
  checkNotSecret(key)
  const name = (await thumbprintOf(key)) ?? key.keyid ?? undefined
  if (name === undefined) {
    // A resolver has chosen this key for the signature's keyid, but nothing ties a fixed key to it.
    return typeof heldKey === 'function' ? key : undefined
  }
  return name === prepared.params.keyid ? key : undefined
}

async function fetchAgentKey(agent: Agent | undefined, keyid: string, policy: BotPolicy): Promise<BotLookup> {
  const { discovery, rsaAlg } = policy
  if (!agent || !discovery) {
    fail('unknown_key', "The signature's keyid is not the key's thumbprint")
  }
  const { href, identifier, origin } = locateKeySet(agent)
  const key = await findKey(discovery, KEY_SET, href, { thumbprint: keyid, rsaAlg })
  if (!key) {
    fail('unknown_key', "The agent publishes no key whose thumbprint is the signature's keyid")
  }
  return { key: withKeyid(key, keyid), keyid, identity: { url: identifier, origin, thumbprint: keyid } }
}

export async function findBotKey(
  view: MessageView,
  prepared: BotPrepared,
  policy: BotPolicy,
): Promise<BotLookup | undefined> {
  const { keyid } = prepared.params
  if (keyid === undefined) {
    return undefined
  }
  const held = await findHeldKey(view, prepared, policy)
  if (!held) {
    return fetchAgentKey(prepared.agent, keyid, policy)
  }
  // Section 4.4: a URL that was not resolved is only the sender's word.
  const identity = { url: undefined, origin: undefined, thumbprint: keyid }
  return { key: withKeyid(held, keyid), keyid, identity }
}
