// Section 5.4, step 5: the key of a signature, which is either held or in its agent's own key set.
import { parseHttps } from '../../discovery/admission.js'
import { forget } from '../../discovery/fetcher.js'
import { discoverKey, type KeySelector, keySetKind } from '../../discovery/key-set.js'
import { checkNotSecret, thumbprintOf } from '../../discovery/public-key.js'
import { requirePublishedKey } from '../../discovery/replaceable-key.js'
import { fail } from '../../errors.js'
import { findForget, type Verifier } from '../../keys/types.js'
import type { MessageView } from '../../message/view.js'
import type { KeyLookup } from '../../verify/format.js'
import type { Rfc9421Prepared } from '../../verify/rfc9421.js'
import { resolveKey } from '../../verify/signature.js'
import { computeThumbprint, type IdentifiedKey } from '../identified.js'
import type { Agent } from './agent.js'
import { DIRECTORY_TYPE, type KeySetLocation, locateKeySet } from './location.js'
import type { BotIdentity } from './options.js'
import type { BotPolicy } from './policy.js'

export interface BotPrepared extends Rfc9421Prepared {
  /** It is `undefined` only if a held key may serve. */
  readonly agent: Agent | undefined
}

/** The key has its thumbprint as `keyid`, unless the signature names it by `kid`. It then has none. */
export interface BotLookup extends IdentifiedKey<BotIdentity> {
  /** For a key from the cache that has failed: the one that the agent publishes today, if that can be learned. */
  findNewer?(): Promise<BotLookup | undefined>
}

/** A SHA-256 hash in base64url. */
const THUMBPRINT = /^[\w-]{43}$/

const KEY_SET = /* @__PURE__ */ keySetKind({
  name: 'web-bot-auth',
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
): Promise<KeyLookup | undefined> {
  const held = await resolveKey(heldKey, prepared, view)
  if (!held) {
    return undefined
  }
  const { key } = held
  checkNotSecret(key)
  const name = (await thumbprintOf(key)) ?? key.keyid ?? undefined
  if (name === undefined) {
    // A resolver has chosen this key for the signature's keyid, but nothing ties a fixed key to it.
    return typeof heldKey === 'function' ? held : undefined
  }
  return name === prepared.params.keyid ? held : undefined
}

/**
 * Section 5.5. A `keyid` that could be a thumbprint is matched only against computed ones, so that no agent can
 * put another key's thumbprint on its own key. Any other is a `kid`, which means something only in this set.
 */
export function toKeySelector(keyid: string): KeySelector {
  return THUMBPRINT.test(keyid) ? { thumbprint: keyid } : { kid: keyid }
}

function toPublishedLookup(
  key: Verifier,
  thumbprint: string,
  { identifier, origin }: KeySetLocation,
): BotLookup {
  return { key, keyid: thumbprint, identity: { url: identifier, origin, thumbprint } }
}

async function fetchAgentKey(agent: Agent | undefined, keyid: string, policy: BotPolicy): Promise<BotLookup> {
  const { discovery, rsaAlg } = policy
  if (!agent || !discovery) {
    fail('unknown_key', "The signature's keyid is not the key's thumbprint")
  }
  const location = locateKeySet(agent)
  const selector = { ...toKeySelector(keyid), rsaAlg }
  const namedBy = selector.kid === undefined ? 'thumbprint' : 'kid'
  const published = await requirePublishedKey(
    () => discoverKey(discovery, KEY_SET, location.href, selector),
    `The agent publishes no key whose ${namedBy} is the signature's keyid`,
  )
  if (namedBy === 'thumbprint') {
    // No other key can take its place, so there is no reason to fetch again if it fails.
    return toPublishedLookup(withKeyid(published.key, keyid), keyid, location)
  }
  return {
    ...toPublishedLookup(published.key, await computeThumbprint(published.key), location),
    async findNewer() {
      const key = await published.findNewer?.()
      return key && toPublishedLookup(key, await computeThumbprint(key), location)
    },
  }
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
  return { ...held, key: withKeyid(held.key, keyid), keyid, identity }
}

/** An origin stands for its directory, and may also be a key set's own URL. */
export async function forgetKeySet({ discovery, heldKey }: BotPolicy, url: string): Promise<void> {
  await findForget(heldKey)?.(url)
  if (discovery && parseHttps(url)) {
    const urls = new Set([url, locateKeySet({ url, type: undefined }).href])
    await Promise.all([...urls].map((one) => forget(discovery, KEY_SET, one)))
  }
}
