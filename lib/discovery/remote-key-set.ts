import type { Algorithm } from '../algorithms/names.js'
import type { Key } from '../keys/types.js'
import { checkArgument, checkOptions } from '../options.js'
import { type DiscoveryOptions, parseHttps, parseLocation, toDiscoveryPolicy } from './admission.js'
import type { Discovered } from './fetcher.js'
import { discoverKey, keySetKind } from './key-set.js'
import { checkRsaAlg } from './public-key.js'

/** Options of {@link remoteKeySet}. For an HTTPS URL, `allow` defaults to its own origin. */
export interface RemoteKeySetOptions extends DiscoveryOptions {
  /** The algorithm of those RSA keys that state no `alg`. Default: such a key is refused. */
  alg?: Algorithm
  /** The cache's clock, in Unix seconds. Default: the system's. */
  now?: () => number
}

/** A key resolver for the `key` option. */
export type RemoteKeySet = (signature: {
  readonly params: { readonly keyid?: string }
}) => Promise<Key | undefined>

/** What a {@link RemoteKeySet} has beside its call, for a protocol that fetches again when a key fails. */
export interface RemoteKeySetHooks {
  discoverKey(kid: string): Promise<Discovered<Key> | undefined>
}

// Not shared with URLs that messages name, so no peer can push these out of the cache.
const CONFIGURED = /* @__PURE__ */ keySetKind()

/** The URL's own origin, unless it is HTTP, which the program must ask for by name. */
function defaultAllow(url: string): string[] {
  const origin = parseHttps(url)?.origin
  return origin === undefined ? [] : [origin]
}

/**
 * Makes a key resolver that finds a signature's `keyid` among the `kid`s of the JWK Set at a URL. The set
 * is cached, and its rotation is followed. It does not check who owns the set: every usable key in it is trusted.
 *
 * The URL must be HTTPS. For development it may be HTTP on a loopback host, if `allow` lists that origin.
 *
 * @throws {SignatureError} From the resolver: `unknown_key` if `allow` refuses the URL, `unavailable` if
 * the set cannot be fetched, and `invalid_key` or `unsupported_algorithm` if the key cannot be used.
 * @throws {TypeError} For a bad URL, or a mistake in the options.
 * @example
 * ```ts
 * import { verifyRequest } from 'httpseal'
 * import { remoteKeySet } from 'httpseal/jwks'
 *
 * const keys = remoteKeySet('https://partner.example/jwks.json')
 * const { keyid } = await verifyRequest(request, { key: keys })
 * ```
 */
export function remoteKeySet(url: string | URL, options: RemoteKeySetOptions = {}): RemoteKeySet {
  checkOptions(options, { allow: 'custom', fetch: 'custom', alg: 'custom', now: 'function' })
  const { allow = defaultAllow(`${url}`), fetch, alg, now } = options
  checkRsaAlg(alg, 'alg')
  const policy = { ...toDiscoveryPolicy({ allow, fetch }, now), isUrlConfigured: true }
  const location = parseLocation(policy, `${url}`)
  checkArgument(
    location,
    'url',
    "an HTTPS URL without credentials. For HTTP on loopback, list the origin, as in allow: ['http://localhost:8080']",
  )

  const hooks: RemoteKeySetHooks = {
    discoverKey: (kid) => discoverKey(policy, CONFIGURED, location.href, { kid, rsaAlg: alg }),
  }
  const resolve: RemoteKeySet = async ({ params: { keyid } }) => {
    if (keyid === undefined) {
      return undefined
    }
    const discovered = await hooks.discoverKey(keyid)
    return discovered && Object.freeze({ ...discovered.value, keyid })
  }
  return Object.assign(resolve, hooks)
}
