import type { Algorithm } from '../algorithms/names.js'
import type { ImportOptions } from '../keys/import.js'
import { FORGET, type Key, REFRESH } from '../keys/types.js'
import { checkArgument, checkOptions } from '../options.js'
import {
  type DiscoveryOptions,
  parseHttps,
  parseLocation,
  splitOptions,
  toDiscoveryPolicy,
} from './admission.js'
import { forget } from './fetcher.js'
import { discoverKey, keySetKind } from './key-set.js'
import { checkRsaAlg } from './public-key.js'
import { findPublishedKey } from './replaceable-key.js'

/** Options of {@link remoteKeySet}. For an HTTPS URL, `allow` defaults to its own origin. */
export interface RemoteKeySetOptions extends DiscoveryOptions {
  /** The algorithm of those RSA keys that state no `alg`. Default: such a key is refused. */
  alg?: Algorithm
  /** `der` makes the set's ECDSA keys take signatures in DER alone. Default `ieee-p1363`, the RFC's `r || s`. */
  dsaEncoding?: ImportOptions['dsaEncoding']
  /** The clock for the cache and for a key's `nbf` and `exp`, in Unix seconds. Default: the system's. */
  now?: () => number
}

/** A key resolver for the `key` option. */
export interface RemoteKeySet {
  (signature: { readonly params: { readonly keyid?: string } }): Promise<Key | undefined>
  /** Drops the set from the cache in memory and from the shared one, so that the next request fetches it. */
  forget(): Promise<void>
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
 * is cached, and is fetched again, at most once a minute, for a key that it lacks or that fails. Every usable key in
 * it is trusted. Of keys that share a `kid`, the first usable one among the first 16 serves.
 *
 * The URL must be HTTPS. For development it may be HTTP on a loopback host, if `allow` lists that origin.
 *
 * @throws {SignatureError} From the resolver: `unknown_key` if `allow` refuses the URL, `unavailable` if
 * the set cannot be fetched, and `invalid_key` or `unsupported_algorithm` if the key cannot be used.
 * @throws {TypeError} For a bad URL, or a mistake in the options.
 * @example
 * ```ts
 * import { createVerifier } from 'httpseal'
 * import { remoteKeySet } from 'httpseal/jwks'
 *
 * const verifier = createVerifier({ key: remoteKeySet('https://partner.example/jwks.json') })
 * ```
 */
export function remoteKeySet(url: string | URL, options: RemoteKeySetOptions = {}): RemoteKeySet {
  const [fetching, own] = splitOptions(options)
  checkOptions(own, { alg: 'custom', dsaEncoding: 'custom', now: 'function' })
  const { alg, dsaEncoding, now } = own
  const { allow = defaultAllow(`${url}`) } = fetching
  checkRsaAlg(alg, 'alg')
  checkArgument(
    [undefined, 'der', 'ieee-p1363'].includes(dsaEncoding),
    'dsaEncoding',
    "'der' or 'ieee-p1363'",
  )
  const policy = { ...toDiscoveryPolicy({ ...fetching, allow }, now), isUrlConfigured: true }
  const location = parseLocation(policy, `${url}`)
  checkArgument(
    location,
    'url',
    "an HTTPS URL without credentials. For HTTP on loopback, list the origin, as in allow: ['http://localhost:8080']",
  )

  const { href } = location

  async function resolve({ params: { keyid } }: Parameters<RemoteKeySet>[0]): Promise<Key | undefined> {
    if (keyid === undefined) {
      return undefined
    }
    const published = await findPublishedKey(
      () => discoverKey(policy, CONFIGURED, href, { kid: keyid, rsaAlg: alg, dsaEncoding }),
      "The key set has dropped the signature's key",
    )
    const refresh = async () => Boolean(await published?.findNewer?.())
    return published && Object.freeze({ ...published.key, keyid, [REFRESH]: refresh })
  }

  async function forgetIfOwn(other: string): Promise<void> {
    if (parseLocation(policy, other)?.href === href) {
      await forget(policy, CONFIGURED, href)
    }
  }

  return Object.assign(resolve, { forget: () => forgetIfOwn(href), [FORGET]: forgetIfOwn })
}
