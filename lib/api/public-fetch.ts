// `publicFetch`.
import { hasForeignBody, readForeignBody } from '../compat/foreign-body.js'
import { checkRuntime, fetchOnNetwork, PUBLIC_NETWORK } from '../node/public-fetch.js'
import { CREDENTIAL_FIELDS } from '../protocols/credentials.js'

/**
 * A `fetch` that connects only to public addresses, for key documents at URLs that strangers name. It checks
 * every address of the host after resolving it, on each redirect too, and connects to one of those. It uses no
 * proxy and reuses no connection. A body may be 10 MiB at most, after decoding. It gives up on a
 * connection that is idle for 300 seconds; to bound the whole call, pass a `signal`.
 *
 * It does not check who owns a public address, so it can reach a service of your own that has one.
 *
 * @throws {TypeError} If an address is not public, the request fails or the runtime is not Node.
 * @throws {unknown} The reason of an aborted signal.
 * @example
 * ```ts
 * import { publicFetch } from 'httpseal/node'
 * import { verifyRequest } from 'httpseal/web-bot-auth'
 *
 * const { identity } = await verifyRequest(request, { allow: () => true, fetch: publicFetch })
 * ```
 */
export async function publicFetch(input: string | URL | Request, init?: RequestInit): Promise<Response> {
  checkRuntime()
  const standard = hasForeignBody(init) ? await readForeignBody(init) : init
  return await fetchOnNetwork(PUBLIC_NETWORK, CREDENTIAL_FIELDS, input, standard)
}
