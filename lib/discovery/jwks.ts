import type { Algorithm } from '../algorithms/names.js'
import type { Key } from '../keys/types.js'
import { checkArgument, checkOptions } from '../options.js'
import { type DiscoveryOptions, parseHttps, toDiscoveryPolicy } from './admission.js'
import { findKey, keySetKind } from './key-set.js'
import { checkRsaAlg } from './public-key.js'

export type { Allow } from './admission.js'

/** Options of {@link remoteKeySet}. `allow` defaults to the URL's own origin. */
export interface RemoteKeySetOptions extends DiscoveryOptions {
  /** The algorithm of those RSA keys that state no `alg`. */
  alg?: Algorithm
  /** The cache's clock, in Unix seconds. */
  now?: () => number
}

/** A key resolver for the `key` option. */
export type RemoteKeySet = (signature: {
  readonly params: { readonly keyid?: string }
}) => Promise<Key | undefined>

// Not shared with URLs that messages name, so no peer can push these out of the cache.
const CONFIGURED = /* @__PURE__ */ keySetKind()

/** A key resolver that finds `keyid` among the `kid`s of the JWK Set at an HTTPS URL, and follows its rotation. */
export function remoteKeySet(url: string | URL, options: RemoteKeySetOptions = {}): RemoteKeySet {
  checkOptions(options, { allow: 'custom', fetch: 'custom', alg: 'custom', now: 'function' })
  const location = parseHttps(`${url}`)
  checkArgument(location, 'url', 'an HTTPS URL without credentials')
  const { allow = [location.origin], fetch, alg, now } = options
  checkRsaAlg(alg, 'alg')
  const policy = toDiscoveryPolicy({ allow, fetch }, now)
  return async ({ params: { keyid } }) => {
    if (keyid === undefined) {
      return undefined
    }
    const key = await findKey(policy, CONFIGURED, location.href, { kid: keyid, rsaAlg: alg })
    return key && Object.freeze({ ...key, keyid })
  }
}
