// Which URLs may be fetched. Errors never quote a URL, since it is a covered field's value.
import { fail, failFrom } from '../errors.js'
import { toOrigin } from '../message/target.js'
import { checkArgument } from '../options.js'
import { isPrivateHost } from './address.js'

/** Exact origins, or a predicate. It is asked about every URL, cached or not, and only `true` admits. */
export type Allow = readonly string[] | ((url: URL) => boolean | Promise<boolean>)

/** Where keys may be fetched from, and how. */
export interface DiscoveryOptions {
  /** Required whenever the message names the URL. Only a list can admit a private or loopback address. */
  allow?: Allow
  /** Default: the global `fetch`. Each function has a cache of its own, so pass the same one each time. */
  fetch?: (url: string, init: RequestInit) => Response | Promise<Response>
}

/** {@link DiscoveryOptions}, checked and copied, with the caller's clock. */
export interface DiscoveryPolicy extends DiscoveryOptions {
  readonly allow: Allow
  readonly now?: () => number
}

const LONGEST_URL = 2048

function readAllowed(origin: string): string {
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
  return { allow: typeof allow === 'function' ? allow : allow.map(readAllowed), fetch, now }
}

/** `undefined` unless the text is a plain HTTPS URL, which every parser reads in the same way. */
export function parseHttps(text: unknown): URL | undefined {
  if (typeof text !== 'string' || text.length > LONGEST_URL) return undefined
  const plain = /^https:\/\/[^/?#@]+([/?#]|$)/i.test(text) && !/[\0- \\]/.test(text)
  return plain && URL.canParse(text) ? new URL(text) : undefined
}

/** The URL to fetch, if this caller may fetch it. */
export async function admit({ allow }: DiscoveryPolicy, text: string): Promise<string> {
  const url = parseHttps(text) ?? fail('unknown_key', 'Keys are fetched only from a plain HTTPS URL')
  url.hash = ''
  const { href, origin, hostname } = url
  let allowed: unknown
  if (typeof allow !== 'function') allowed = allow.includes(origin)
  else if (isPrivateHost(hostname))
    fail('unknown_key', "The key's URL has a private or loopback address, which allow must list by name")
  else {
    try {
      allowed = await allow(url)
    } catch (cause) {
      failFrom(cause, 'unavailable', 'The allow function failed')
    }
  }
  return allowed === true ? href : fail('unknown_key', "allow does not admit the key's URL")
}
