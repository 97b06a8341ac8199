// Which URLs may be fetched. Errors never quote a URL, since it is a covered field's value.
import { fail, failFrom } from '../errors.js'
import { toOrigin } from '../message/target.js'
import { checkArgument } from '../options.js'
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
  /** Default: the global `fetch`. Each function has a cache of its own, so pass the same one each time. */
  fetch?: KeyFetch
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

/** The scheme, two slashes, and an authority without credentials. */
const PLAIN_START = /^https?:\/\/[^/?#@]+([/?#]|$)/i
/** Control characters, the space and the backslash, which URL parsers drop or read in different ways. */
const AMBIGUOUS_CHARACTER = /[\0- \\]/

function toAllowedOrigin(origin: string): string {
  try {
    checkArgument(!origin.includes('*'), 'origin', 'exact')
    return toOrigin(origin)
  } catch (cause) {
    throw new TypeError('allow must list exact origins, like https://keys.example', { cause })
  }
}

export function toDiscoveryPolicy(
  { allow = [], fetch }: DiscoveryOptions,
  now?: () => number,
): DiscoveryPolicy {
  checkArgument(
    typeof allow === 'function' || Array.isArray(allow),
    'allow',
    'a list of origins or a function',
  )
  checkArgument(fetch === undefined || typeof fetch === 'function', 'fetch', 'a function')
  return { allow: typeof allow === 'function' ? allow : allow.map(toAllowedOrigin), fetch, now }
}

/** `undefined` unless the text is a plain HTTP or HTTPS URL, which every parser reads in the same way. */
function parsePlainUrl(text: unknown): URL | undefined {
  if (typeof text !== 'string' || text.length > LONGEST_URL) {
    return undefined
  }
  if (!PLAIN_START.test(text) || AMBIGUOUS_CHARACTER.test(text)) {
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

/** `undefined` unless the text is a plain URL whose scheme this caller may fetch. */
export function parseLocation(policy: DiscoveryPolicy, text: string): URL | undefined {
  const url = parsePlainUrl(text)
  if (!url || url.protocol === 'https:') {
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
  url.hash = ''
  const isAllowed = typeof allow === 'function' ? await askPredicate(allow, url) : allow.includes(url.origin)
  if (!isAllowed) {
    fail('unknown_key', "allow does not admit the key's URL")
  }
  return url.href
}
