// Section 5.4.
import type { Algorithm } from '../../algorithms/names.js'
import { type DiscoveryOptions, toDiscoveryPolicy } from '../../discovery/admission.js'
import { findKey, keySetKind } from '../../discovery/key-set.js'
import { checkNotSecret, checkRsaAlg, thumbprintOf } from '../../discovery/public-key.js'
import { fail } from '../../errors.js'
import type { Verifier } from '../../keys/types.js'
import type { Message, RequestMessage } from '../../message/types.js'
import { checkArgument, checkOptions, isObject } from '../../options.js'
import type { Signature } from '../../rfc9421/signature-fields.js'
import type { VerifyOptions } from '../../verify/options.js'
import { rfc9421 } from '../../verify/rfc9421.js'
import { type Identified, type IdentifyOptions, type Prepare, verifyIdentified } from '../identify.js'
import { DIRECTORY_TYPE, locate, readAgent, TAG } from './agent.js'

/** Who signed. */
export interface BotIdentity {
  /** The key set that was fetched and holds the key, normalized and without its query. Absent with a fixed `key`. */
  readonly url: string | undefined
  /** The origin, only if `url` is its well-known directory: any other path may be a mere tenant's. */
  readonly origin: string | undefined
  /** The key's JWK thumbprint, which is also the `keyid`. */
  readonly thumbprint: string
}

/** The signature that passed, with its `identity`. */
export type BotVerified = Identified<BotIdentity>

/** What a request must meet: the core's options, and `allow` or `key`. */
export interface BotVerifyOptions extends IdentifyOptions<BotIdentity>, DiscoveryOptions {
  /** A key that is already held, or a resolver. It is tried before anything is fetched. */
  key?: VerifyOptions['key']
  /** For published RSA keys that state no `alg`. Default `rsa-pss-sha512`. */
  rsaAlg?: Algorithm
}

const DIRECTORY = /* @__PURE__ */ keySetKind({
  accept: `${DIRECTORY_TYPE}, application/jwk-set+json, application/json`,
})

// Section 5.2 recommends no longer a life.
const MAX_AGE = 86400

/** A held key goes by its thumbprint, whatever it is called; one without a public half, by its `keyid`. */
async function heldKey(
  source: VerifyOptions['key'],
  signature: Signature,
  message: Message,
): Promise<Verifier | undefined> {
  const key = typeof source === 'function' ? await source(signature, message) : source
  if (!key) return undefined
  checkNotSecret(key)
  const { keyid } = signature
  const name = (await thumbprintOf(key)) ?? key.keyid ?? (typeof source === 'function' ? keyid : undefined)
  return name === keyid ? key : undefined
}

/** Nonces are kept by a key's name and fingerprint, which must not depend on whether it was held or fetched. */
const named = (key: Verifier, keyid: string): Verifier =>
  key.keyid === keyid && key.nonceScope?.() === keyid
    ? key
    : {
        ...key,
        alg: key.alg,
        keyid,
        nonceScope: () => keyid,
        verify: (base, bytes) => key.verify(base, bytes),
      }

/**
 * Verifies a Web Bot Auth request, or throws a `SignatureError`. By default this identifies the
 * sender, and protects neither the method, the path nor the body.
 */
export async function verifyRequest(
  request: RequestMessage,
  options: BotVerifyOptions,
): Promise<BotVerified> {
  checkArgument(isObject(options), 'options', 'an object')
  const {
    key: held,
    allow,
    fetch,
    rsaAlg = 'rsa-pss-sha512',
    required = [],
    requiredParams,
    ...core
  } = options
  checkOptions({ required, requiredParams }, { required: 'list', requiredParams: 'list' })
  checkArgument(held !== undefined || allow !== undefined, 'allow or key', 'given')
  checkArgument(
    held === undefined || typeof held === 'function' || typeof held?.verify === 'function',
    'key',
    'an (awaited) key or a resolver',
  )
  checkRsaAlg(rsaAlg, 'rsaAlg')
  const discovery = toDiscoveryPolicy({ allow, fetch }, core.now)
  // The policy holds these so that `Accept-Signature` asks for them. They are checked below, in all their forms.
  const asked = ['@authority', `signature-agent;key=${JSON.stringify(core.label ?? 'sig1')}`]

  const prepare: Prepare<BotIdentity> = (view, entry, policy) => {
    const prepared = rfc9421.prepare(view, entry, {
      ...policy,
      required: policy.required?.slice(asked.length),
    })
    const { covered } = entry.open()
    if (!covered.ids.has('@authority') && !covered.ids.has('@target-uri'))
      fail('insufficient_coverage', 'The signature does not cover @authority')
    const agent = readAgent(view, entry.label, covered, !!held)

    const discover = async (signature: Signature, message: Message) => {
      const thumbprint = signature.keyid as string
      const found = (key: Verifier, url?: string, origin?: string) => ({
        key: named(key, thumbprint),
        keyid: thumbprint,
        identity: { url, origin, thumbprint },
      })
      const known = held && (await heldKey(held, signature, message))
      // Section 4.4: a URL that was not resolved is only a claim.
      if (known) return found(known)
      if (agent === undefined || !allow)
        fail('unknown_key', "The signature's keyid is not the key's thumbprint")
      const { location, url, origin } = locate(agent)
      const key = await findKey(discovery, DIRECTORY, location, { thumbprint, rsaAlg })
      if (!key) fail('unknown_key', "The agent publishes no key whose thumbprint is the signature's keyid")
      return found(key, url, origin)
    }
    return [prepared, discover]
  }

  const settings = {
    ...core,
    required: [...asked, ...required],
    requiredParams: [...new Set([...(requiredParams ?? ['created', 'expires']), 'keyid'])],
    tag: core.tag ?? TAG,
    maxAge: core.maxAge ?? MAX_AGE,
    allowUnsignedBody: core.allowUnsignedBody ?? true,
  }
  return verifyIdentified(request, settings, prepare)
}
