// The options and the result of verifying.
import type { Algorithm } from '../../algorithms/names.js'
import type { DiscoveryOptions } from '../../discovery/admission.js'
import type { Verifier } from '../../keys/types.js'
import type { FoundKey, VerifyOptions } from '../../verify/options.js'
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
export interface BotVerifyOptions<Found extends FoundKey = Verifier>
  extends IdentifyOptions<BotIdentity>,
    DiscoveryOptions {
  /** A key that is already held, or a resolver. It is tried before anything is fetched. Default: none. */
  key?: VerifyOptions<Found>['key']
  /** The algorithm of published RSA keys that state no `alg`. Default `rsa-pss-sha512`. */
  rsaAlg?: Algorithm
  /** Components that must be covered besides the authority and the agent. Default: none. */
  required?: readonly string[]
  /** Accepts a body that no covered digest protects. Default `true`. */
  allowUnsignedBody?: boolean
  /**
   * Parameters that must be there besides `keyid`. With `'nonce?'` in the list, `nonces` checks a nonce without
   * requiring one. Default `['created', 'expires']`.
   */
  requiredParams?: readonly string[]
  /** For how many seconds after `created` a signature passes. Default 86,400, which is 24 hours. */
  maxAge?: number
  /** Considers only signatures with this `tag`, or with one of these. Default `web-bot-auth`. */
  tag?: string | readonly string[]
}
