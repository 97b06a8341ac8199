// The client for deliveries and signed GETs.

import type { Fetch, FetchOptions } from '../../client/options.js'
import { toClientPolicy } from '../../client/policy.js'
import { createClient } from '../../compat/client.js'
import type { Hop, Sender } from '../../hops/hop.js'
import { checkArgument, checkOptions, isObject } from '../../options.js'
import { toSignPolicy } from '../../sign/policy.js'
import { CREDENTIAL_FIELDS } from '../credentials.js'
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

const PLAIN_TEXT = 'text/plain'
const PLAIN_TEXT_TYPE = /^text\/plain\s*(;|$)/i
/** The start of a JSON object or array. */
const JSON_START = /^\s*[{[]/

function toKnockPolicy(options: Omit<ActivityPubFetchOptions, 'fetch' | 'trustedOrigins'>): KnockPolicy {
  const { prefer = 'cavage', capacity = DEFAULT_CAPACITY, ...signing } = options
  checkOptions(signing, { key: 'custom', alsoCover: 'list', now: 'function', onBase: 'function' })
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

/** Fetch calls any string body plain text, and Bun gives it no type, so the type alone does not rule out an activity. */
function hasPlainText({ headers, body }: Hop): boolean {
  if (!(body instanceof Uint8Array) || !PLAIN_TEXT_TYPE.test(headers.get('content-type') ?? PLAIN_TEXT)) {
    return false
  }
  return body.length > 0 && !JSON_START.test(new TextDecoder().decode(body))
}

function isPostOfData(hop: Hop): boolean {
  return isPost(hop) && !hasPlainText(hop)
}

function createDeliverer(options: ActivityPubFetchOptions, isDelivery: (hop: Hop) => boolean): Fetch {
  checkArgument(isObject(options), 'options', 'an object')
  const { fetch, trustedOrigins, ...own } = options
  const knocker = new Knocker(toKnockPolicy(own))
  const sender: Sender = {
    keepsPost: isDelivery,
    sendSigned: (hop) => knocker.send(hop),
    checkRedirect(hop, next) {
      if (isDelivery(hop)) {
        checkStillDelivers(next)
      }
    },
  }
  return createClient(toClientPolicy({ fetch, trustedOrigins }, CREDENTIAL_FIELDS), () => sender)
}

/**
 * Makes a `fetch` for deliveries and signed GETs. It signs in one format, tries the other after a 400, 401,
 * 403 or 5xx, and remembers which worked for each origin. A refused GET with a query is also tried as cavage without
 * the query. A redirected POST is signed afresh and sent on with its body, or else the call rejects.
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
  return createDeliverer(options, isPost)
}

/**
 * The `createFetch` of `httpseal/activitypub`, except that a POST of plain text that is not JSON is no
 * delivery. It is redirected as by the core's client: a 301, 302 or 303 turns it into a GET.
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
  return createDeliverer(options, isPostOfData)
}
