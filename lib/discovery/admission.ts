// The options of fetching keys, and which URLs may be fetched. Errors never quote a URL, since it is a covered field's value.
import { fail, failFrom } from '../errors.js'
import type { SharedKeyCache } from '../keys/types.js'
import { toOrigin } from '../message/target.js'
import { checkArgument, checkOptions, isObject } from '../options.js'
import { isLoopbackHost, isPrivateHost } from './address.js'
import type { Requester } from './requester.js'

type AllowPredicate = (url: URL) => boolean | Promise<boolean>

/** Exact origins, or a predicate. It is asked about every URL, cached or not, and only `true` admits. */
export type Allow = readonly string[] | AllowPredicate

export type KeyFetch = (url: string, init: RequestInit) => Response | Promise<Response>

/** Where keys may be fetched from, and how. */
export interface DiscoveryOptions {
  /**
   * The origins that keys may be fetched from, or a predicate. Only a list can admit a private or loopback
   * address. Default: none, so it is required whenever the message names the URL. For `remoteKeySet` it is
   * the URL's origin.
   */
  allow?: Allow
  /**
   * Default: the global `fetch`. Yours must pass `init` on, or it follows redirects and cannot be stopped. Outside a
   * verifier, the cache in memory belongs to this function and `cache`, so pass the same ones each time.
   */
  fetch?: KeyFetch
  /** A cache that processes share, such as `redisKeyCache` or `kvKeyCache`. Default: only the one in memory. */
  cache?: SharedKeyCache
  /** The seconds for which a document is used. Default: what its server says, between a minute and a day. */
  cacheFor?: number
  /**
   * The seconds for which an expired document is still used while its server fails. Default: what the server's
   * `stale-if-error` says, and at most a day.
   */
  staleIfError?: number
  /** The `User-Agent` of each fetch. Default: the runtime's own, or `httpseal` on Workers, which has none. */
  userAgent?: string
  /** Admits an RSA key under 2048 bits. Default `false`. */
  insecureAllowSmallRsa?: boolean
}

/** {@link DiscoveryOptions}, checked and copied, with the caller's clock. */
export interface DiscoveryPolicy extends DiscoveryOptions {
  readonly allow: Allow
  readonly now?: () => number
  /**
   * The program chose the URL, so it may be HTTP on a loopback origin that `allow` lists. This is never set
   * for a URL that a message names, whose sender would choose the path of a request to a local service.
   */
  readonly isUrlConfigured?: boolean
  /** Signs each GET, for servers that answer no other. By default nothing is signed. */
  readonly requester?: Requester
  /** What the cached documents belong to. Default: the `fetch` function, whose callers all share them. */
  readonly owner?: object
}

/** A verifier's policy, whose documents nobody else shares. */
export function withOwnCache<Policy extends { discovery: DiscoveryPolicy | undefined }>(
  policy: Policy,
): Policy {
  return { ...policy, discovery: policy.discovery && { ...policy.discovery, owner: {} } }
}

const LONGEST_URL = 2048

const FIELD_VALUE = /^[!-~]([ -~]*[!-~])?$/

/** The scheme, two slashes, and an authority without credentials. */
const PLAIN_START = /^https?:\/\/[^/?#@]+([/?#]|$)/i
/** Control characters, the space and the backslash, which URL parsers drop or read in different ways. */
const AMBIGUOUS_CHARACTER = /[\0- \\]/
/** A host with a longer label than the DNS has, even with a port. Outside ASCII, the work of parsing one grows with its square. */
const OVERLONG_LABEL = /^\w+:\/\/(?:[^/?#.]*\.)*[^/?#.]{70}/

function toAllowedOrigin(origin: string): string {
  try {
    checkArgument(!origin.includes('*'), 'origin', 'exact')
    return toOrigin(origin)
  } catch (cause) {
    throw new TypeError('allow must list exact origins, like https://keys.example', { cause })
  }
}

/** A protocol's options in two parts: those of fetching, and the others. */
export function splitOptions<Options extends DiscoveryOptions>(
  options: Options,
): [fetching: DiscoveryOptions, others: Omit<Options, keyof DiscoveryOptions>] {
  checkArgument(isObject(options), 'options', 'an object')
  const { allow, fetch, cache, cacheFor, staleIfError, userAgent, insecureAllowSmallRsa, ...others } = options
  return [{ allow, fetch, cache, cacheFor, staleIfError, userAgent, insecureAllowSmallRsa }, others]
}

function hasCacheMethods(cache: SharedKeyCache): boolean {
  return [cache.get, cache.set, cache.delete].every((method) => typeof method === 'function')
}

export function toDiscoveryPolicy(options: DiscoveryOptions, now?: () => number): DiscoveryPolicy {
  checkOptions(options, {
    allow: 'custom',
    fetch: 'function',
    cache: 'object',
    cacheFor: 'number',
    staleIfError: 'number',
    userAgent: 'string',
    insecureAllowSmallRsa: 'boolean',
  })
  const { allow = [], cache, cacheFor, staleIfError, userAgent } = options
  checkArgument(
    typeof allow === 'function' || Array.isArray(allow),
    'allow',
    'a list of origins or a function',
  )
  checkArgument(!cache || hasCacheMethods(cache), 'cache', 'an object with get, set and delete')
  checkArgument(cacheFor !== Infinity, 'cacheFor', 'a finite number of seconds')
  checkArgument(staleIfError !== Infinity, 'staleIfError', 'a finite number of seconds')
  checkArgument(userAgent === undefined || FIELD_VALUE.test(userAgent), 'userAgent', 'printable ASCII')
  return { ...options, allow: typeof allow === 'function' ? allow : allow.map(toAllowedOrigin), now }
}

/** `undefined` unless the text is a plain HTTP or HTTPS URL, which every parser reads in the same way. */
function parsePlainUrl(text: unknown): URL | undefined {
  if (typeof text !== 'string' || text.length > LONGEST_URL) {
    return undefined
  }
  if (!PLAIN_START.test(text) || AMBIGUOUS_CHARACTER.test(text) || OVERLONG_LABEL.test(text)) {
    return undefined
  }
  return URL.canParse(text) ? new URL(text) : undefined
}

/** `undefined` unless the text is a plain HTTPS URL. */
export function parseHttps(text: unknown): URL | undefined {
  const url = parsePlainUrl(text)
  return url?.protocol === 'https:' ? url : undefined
}

function isListedLoopback(allow: Allow, url: URL): boolean {
  return typeof allow !== 'function' && allow.includes(url.origin) && isLoopbackHost(url.hostname)
}

/** The URL without its fragment. It is `undefined` unless the text is a plain URL whose scheme this caller may fetch. */
export function parseLocation(policy: DiscoveryPolicy, text: string): URL | undefined {
  const url = parsePlainUrl(text)
  if (!url) {
    return undefined
  }
  url.hash = ''
  if (url.protocol === 'https:') {
    return url
  }
  return policy.isUrlConfigured && isListedLoopback(policy.allow, url) ? url : undefined
}

async function askPredicate(allow: AllowPredicate, url: URL): Promise<boolean> {
  if (isPrivateHost(url.hostname)) {
    fail('unknown_key', "The key's URL has a private or loopback address, which allow must list by name")
  }
  try {
    // The predicate gets a copy, so that it cannot change what is fetched.
    return (await allow(new URL(url))) === true
  } catch (cause) {
    failFrom(cause, 'unavailable', 'The allow function failed')
  }
}

/** The URL to fetch, if this caller may fetch it. */
export async function admit(policy: DiscoveryPolicy, location: string): Promise<string> {
  const { allow } = policy
  const url = parseLocation(policy, location)
  if (!url) {
    fail('unknown_key', 'Keys are fetched only from a plain HTTPS URL')
  }
  const isAllowed = typeof allow === 'function' ? await askPredicate(allow, url) : allow.includes(url.origin)
  if (!isAllowed) {
    fail('unknown_key', "allow does not admit the key's URL")
  }
  return url.href
}
