// The client for deliveries and signed GETs.
import { createProtocolFetch } from '../../client/fetch.js'
import type { Hop } from '../../client/hop.js'
import type { Fetch, FetchOptions } from '../../client/options.js'
import { checkArgument, checkOptions, isObject } from '../../options.js'
import { toSignPolicy } from '../../sign/policy.js'
import type { FormatName } from './either-format.js'
import { Knocker, type KnockPolicy } from './knock.js'
import type { ActorSignOptions } from './sign.js'

/** How to sign and send. The key's `keyid` is the id under which the actor lists it. */
export interface ActivityPubFetchOptions
  extends ActorSignOptions,
    Pick<FetchOptions, 'fetch' | 'trustedOrigins'> {
  /** The format to try first on an origin that is not known. Default `'cavage'`. */
  prefer?: FormatName
  /** How many origins to remember. Default 1,000. */
  capacity?: number
}

const DEFAULT_CAPACITY = 1000

/** `application/json`, `application/activity+json` or `application/ld+json`. */
const JSON_MEDIA_TYPE = /^application\/(\w+\+)?json\s*(;|$)/i

function toKnockPolicy(options: Omit<ActivityPubFetchOptions, 'fetch' | 'trustedOrigins'>): KnockPolicy {
  const { prefer = 'cavage', capacity = DEFAULT_CAPACITY, ...signing } = options
  checkOptions(signing, { key: 'custom', now: 'function', onBase: 'function' })
  const { key } = toSignPolicy(signing)
  checkArgument(key.keyid, 'key', "a key whose keyid is the id of the actor's publicKey")
  checkArgument(prefer === 'cavage' || prefer === 'rfc9421', 'prefer', "'cavage' or 'rfc9421'")
  checkArgument(Number.isInteger(capacity) && capacity > 0, 'capacity', 'a whole number, 1 or more')
  return { signing, prefer, capacity }
}

/** A GET or an unsigned POST may well get a 200, which the caller would take for a delivery. */
function checkStillDelivers(next: Hop): void {
  if (next.method !== 'POST') {
    throw new TypeError('The delivery was answered with a 303, which does not say that it arrived')
  }
  if (!next.isTrusted) {
    throw new TypeError(
      'The delivery was redirected to another origin: trustedOrigins lets it be signed there',
    )
  }
}

function isPost({ method }: Hop): boolean {
  return method === 'POST'
}

function isJsonPost(hop: Hop): boolean {
  return isPost(hop) && JSON_MEDIA_TYPE.test(hop.headers.get('content-type') ?? '')
}

function createClient(options: ActivityPubFetchOptions, isDelivery: (hop: Hop) => boolean): Fetch {
  checkArgument(isObject(options), 'options', 'an object')
  const { fetch, trustedOrigins, ...own } = options
  const knocker = new Knocker(toKnockPolicy(own))
  return createProtocolFetch(
    { fetch, trustedOrigins },
    {
      keepsPost: true,
      sendSigned: (hop) => knocker.send(hop),
      checkRedirect(hop, next) {
        if (isDelivery(hop)) {
          checkStillDelivers(next)
        }
      },
    },
  )
}

/**
 * Makes a `fetch` for deliveries and signed GETs. It signs in one format, tries the other after a 400, 401,
 * 403 or 5xx, and remembers which worked for each origin. A redirected POST is signed afresh and sent on with
 * its body, or else the call rejects.
 *
 * It does **not** queue or retry later, verify responses, or keep off private addresses: for inboxes that
 * strangers name, pass `publicFetch` from `httpseal/node` as `fetch`.
 *
 * @throws {SignatureError} From the function that it returns: the codes of `signRequest`, such as
 * `invalid_component` or `missing_component`.
 * @throws {TypeError} For a mistake in the options. The function that it returns rejects as `fetch` does,
 * and also if a POST gets a 303 or is redirected to an origin that is not trusted.
 * @example
 * ```ts
 * import { createFetch } from 'httpseal/activitypub'
 *
 * const deliver = createFetch({ key })
 * await deliver(url, { method: 'POST', headers: { 'content-type': 'application/activity+json' }, body })
 * ```
 */
export function createFetch(options: ActivityPubFetchOptions): Fetch {
  return createClient(options, isPost)
}

/**
 * The `createFetch` of `httpseal/activitypub`, except that only a POST with a JSON media type counts as a
 * delivery. Any other POST follows a 303 as a GET, and goes unsigned to an origin that is not trusted.
 *
 * @throws {SignatureError} From the function that it returns: the codes of `signRequest`, such as
 * `invalid_component` or `missing_component`.
 * @throws {TypeError} For a mistake in the options. The function that it returns rejects as `fetch` does,
 * and also if a delivery gets a 303 or is redirected to an origin that is not trusted.
 * @example
 * ```ts
 * import { createActivityPubFetch } from 'httpseal/cavage'
 *
 * const deliver = createActivityPubFetch({ key })
 * await deliver(url, { method: 'POST', headers: { 'content-type': 'application/activity+json' }, body })
 * ```
 */
export function createActivityPubFetch(options: ActivityPubFetchOptions): Fetch {
  return createClient(options, isJsonPost)
}
