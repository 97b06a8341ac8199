// The options and the result of verifying.
import type { Algorithm } from '../../algorithms/names.js'
import type { DiscoveryOptions } from '../../discovery/admission.js'
import type { VerifyOptions } from '../../verify/options.js'
import type { Identified, IdentifyOptions } from '../identified.js'

/** Who signed. */
export interface BotIdentity {
  /** The key set that was fetched and holds the key, normalized and without its query. A held `key` has none. */
  readonly url: string | undefined
  /** The origin, only if the agent named its well-known directory: any other path may be a mere tenant's. */
  readonly origin: string | undefined
  /** The key's JWK thumbprint, which is also the result's `keyid`, even if the signature names the key by `kid`. */
  readonly thumbprint: string
}

/** The signature that passed, with its `identity`. */
export type BotVerified = Identified<BotIdentity>

/** What a request must meet: the core's options, and `allow` or `key`. */
export interface BotVerifyOptions extends IdentifyOptions<BotIdentity>, DiscoveryOptions {
  /** A key that is already held, or a resolver. It is tried before anything is fetched. Default: none. */
  key?: VerifyOptions['key']
  /** The algorithm of published RSA keys that state no `alg`. Default `rsa-pss-sha512`. */
  rsaAlg?: Algorithm
}
