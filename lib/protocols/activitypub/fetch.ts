// Both formats use the Signature header, so a request carries one, and a sender has to find out which.

import { createFetch, type FetchOptions } from '../../client/fetch.js'
import { signRequest as signCavage, usualHeaders } from '../../formats/cavage/sign.js'
import { cloneMessage, discard } from '../../message/streams.js'
import { checkArgument, checkOptions } from '../../options.js'
import type { SignOptions } from '../../sign/options.js'
import { toSignPolicy } from '../../sign/policy.js'
import { signRequest as signRfc9421 } from '../../sign/sign.js'
import type { FormatName } from './either-format.js'

/** Options of {@link createActivityPubFetch}. The key's `keyid` is the id of the actor's `publicKey`. */
export interface ActivityPubFetchOptions
  extends Pick<SignOptions, 'key' | 'now' | 'onBase'>,
    Pick<FetchOptions, 'fetch' | 'trustedOrigins'> {
  /** The format to try first on an origin that is not known. Default `'cavage'`. */
  prefer?: FormatName
  /** How many origins to remember. Default 1,000. */
  capacity?: number
}

const isRefusal = ({ status }: Response): boolean => status === 400 || status === 401 || status === 403

function sign(request: Request, format: FormatName, options: Pick<SignOptions, 'key'>): Promise<Request> {
  // Receivers want a digest with every POST, even of an empty body.
  const mayHaveBody = request.method !== 'GET' && request.method !== 'HEAD'
  const content = (digest: string) => (mayHaveBody ? [digest, 'content-type?'] : [])
  return format === 'cavage'
    ? signCavage(request, { ...options, components: [...usualHeaders(request), ...content('digest')] })
    : // Mastodon takes nothing in place of @target-uri.
      signRfc9421(request, {
        ...options,
        components: ['@method', '@target-uri', ...content('content-digest')],
        params: { alg: true },
      })
}

/** A `fetch` that signs in one format, tries the other on a refusal, and remembers which worked for each origin. */
export function createActivityPubFetch(options: ActivityPubFetchOptions): ReturnType<typeof createFetch> {
  const { prefer = 'cavage', capacity = 1000, fetch: given, trustedOrigins, ...signing } = options
  checkOptions(signing, { key: 'custom', now: 'function', onBase: 'function' })
  checkOptions({ fetch: given }, { fetch: 'function' })
  checkArgument(
    toSignPolicy(signing).key.keyid,
    'key',
    "a key whose keyid is the id of the actor's publicKey",
  )
  checkArgument(prefer === 'cavage' || prefer === 'rfc9421', 'prefer', "'cavage' or 'rfc9421'")
  checkArgument(Number.isInteger(capacity) && capacity > 0, 'capacity', 'a whole number, 1 or more')
  const send = given ?? globalThis.fetch.bind(globalThis)
  const other: FormatName = prefer === 'cavage' ? 'rfc9421' : 'cavage'
  /** The origins that took `other`, least recently used first. */
  const exceptions = new Set<string>()

  function remember(origin: string, format: FormatName): void {
    exceptions.delete(origin)
    if (format === other) exceptions.add(origin)
    if (exceptions.size > capacity) exceptions.delete(exceptions.values().next().value as string)
  }

  async function knock(request: Request, init: RequestInit): Promise<Response> {
    const { origin } = new URL(request.url)
    const [first, second] = exceptions.has(origin) ? [other, prefer] : [prefer, other]
    let format = first
    let response = await send(await sign(cloneMessage(request), format, signing), init)
    if (isRefusal(response)) {
      discard(response)
      format = second
      response = await send(await sign(request, format, signing), init)
    }
    // Any other failure says nothing about the format.
    if (response.status < 400) remember(origin, format)
    return response
  }

  // createFetch follows redirects, and calls `sign` only for a hop that may be signed. That hop is
  // marked there and signed as it is sent, so that a fallback repeats one request and not the chain.
  const trusted = new WeakSet<Request>()
  return createFetch({
    trustedOrigins,
    sign(request) {
      trusted.add(request)
      return request
    },
    fetch: (request, init) => (trusted.has(request) ? knock : send)(request, init),
  })
}
