// A `fetch` for URLs that strangers name. It is built on `node:http`, since `fetch` hides the address.
import dns, { type LookupAddress } from 'node:dns'
import http, { type IncomingMessage, type OutgoingHttpHeaders } from 'node:http'
import https from 'node:https'
import { isIP, type LookupFunction } from 'node:net'
import { createFetch } from '../client/fetch.js'
import { messageOf } from '../errors.js'
import { copyHeaders } from '../message/rebuild.js'
import { onBun, onWorkerd } from '../runtime.js'
import { toResponse } from './fetched-response.js'
import { isPublicAddress, toBareHost } from './public-address.js'

type Fetch = (input: string | URL | Request, init?: RequestInit) => Promise<Response>

/** How names are resolved, and which addresses may be connected to. */
export interface Network {
  resolve(hostname: string): Promise<LookupAddress[]>
  isAllowed(address: string): boolean
  /** How long a connection may carry nothing. Default: {@link IDLE_MILLISECONDS}. */
  readonly idleMilliseconds?: number
}

/** Node's own `fetch` waits this long for the head of a response, and for each part of its body. */
const IDLE_MILLISECONDS = 300_000

/** Some servers refuse a request that has no `User-Agent`. */
const DEFAULT_HEADERS = { accept: '*/*', 'accept-encoding': 'identity', 'user-agent': 'httpseal' }

function resolveWithSystem(hostname: string): Promise<LookupAddress[]> {
  return new Promise((resolve, reject) => {
    dns.lookup(hostname, { all: true }, (error, addresses) => (error ? reject(error) : resolve(addresses)))
  })
}

/** The error names no address, which would tell a stranger about the private network. */
function checkAddress(network: Network, address: string): void {
  if (!network.isAllowed(address)) {
    throw new TypeError('The host has an address that is not public')
  }
}

/** The socket connects to the very addresses that were checked, so a second DNS answer cannot change them. */
function checkedLookup(network: Network): LookupFunction {
  async function resolveChecked(hostname: string) {
    const addresses = await network.resolve(hostname)
    const [first] = addresses
    if (!first) {
      throw new TypeError('The host has no address')
    }
    // The socket may try any of them.
    for (const { address } of addresses) {
      checkAddress(network, address)
    }
    return { addresses, first }
  }

  return (hostname, { all }, callback) => {
    resolveChecked(hostname).then(
      ({ addresses, first }) =>
        all ? callback(null, addresses) : callback(null, first.address, first.family),
      (error) => callback(error, []),
    )
  }
}

function toTransport({ protocol }: URL): typeof http | typeof https {
  if (protocol === 'https:') {
    return https
  }
  if (protocol === 'http:') {
    return http
  }
  throw new TypeError('The URL is not HTTP or HTTPS')
}

function toOutgoingHeaders(request: Request, url: URL): OutgoingHttpHeaders {
  // Node takes the name that TLS checks from `Host`, and frames the body itself.
  const headers = copyHeaders(request.headers)
  headers.set('host', url.host)
  headers.delete('content-length')
  headers.delete('transfer-encoding')
  return { ...DEFAULT_HEADERS, ...Object.fromEntries(headers) }
}

async function send(network: Network, request: Request, signal: AbortSignal): Promise<IncomingMessage> {
  const url = new URL(request.url)
  const transport = toTransport(url)
  const host = toBareHost(url)
  // Node does not look up a literal address.
  if (isIP(host)) {
    checkAddress(network, host)
  }
  const headers = toOutgoingHeaders(request, url)
  const body = request.body ? new Uint8Array(await request.arrayBuffer()) : undefined
  if (body) {
    headers['content-length'] = body.length
  }
  signal.throwIfAborted()

  return new Promise((resolve, reject) => {
    // A new agent holds no connection that went unchecked, and takes no proxy from the environment.
    const agent = new transport.Agent({ keepAlive: false })
    const options = { method: request.method, headers, agent, lookup: checkedLookup(network), signal }
    const timeout = network.idleMilliseconds ?? IDLE_MILLISECONDS
    const outgoing = transport.request(url, { ...options, timeout })
    outgoing
      .on('timeout', () => outgoing.destroy(new TypeError('The connection was idle for too long')))
      .on('response', resolve)
      .on('error', reject)
      .on('close', () => reject(new TypeError('The connection closed without a response')))
      .end(body)
  })
}

/** One request, without its redirects. It fails as `fetch` does: with the signal's reason, or a `TypeError`. */
async function fetchOnce(network: Network, request: Request, signal: AbortSignal): Promise<Response> {
  let incoming: IncomingMessage | undefined
  try {
    incoming = await send(network, request, signal)
    return toResponse(incoming, request, signal)
  } catch (cause) {
    incoming?.destroy()
    signal.throwIfAborted()
    throw new TypeError(`The fetch failed: ${messageOf(cause)}`, { cause })
  }
}

/** The check rests on how Node's own client treats `lookup` and `agent`, which an imitation need not share. */
function checkRuntime(): void {
  if (onBun() || onWorkerd() || 'Deno' in globalThis) {
    throw new TypeError('publicFetch needs Node: on this runtime, fetch through a filtering proxy')
  }
}

/** {@link publicFetch} on a given network. `createFetch` follows the redirects, so each hop is checked. */
export function createPublicFetch(network: Network): Fetch {
  return createFetch({
    fetch: (request, { signal }) => fetchOnce(network, request, signal ?? request.signal),
  })
}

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
  return createPublicFetch({ resolve: resolveWithSystem, isAllowed: isPublicAddress })(input, init)
}
