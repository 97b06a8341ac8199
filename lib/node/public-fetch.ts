// A `fetch` for URLs that strangers name. It is built on `node:http`, since `fetch` hides the address.
import dns, { type LookupAddress } from 'node:dns'
import http, { type IncomingMessage, type OutgoingHttpHeaders } from 'node:http'
import https from 'node:https'
import { isIP, type LookupFunction } from 'node:net'
import { messageOf } from '../errors.js'
import { type FetchInput, type HopPolicy, toCall } from '../hops/call.js'
import { followHops, UNSIGNED_SENDER } from '../hops/follow.js'
import { copyHeaders } from '../message/rebuild.js'
import { servesFetch } from '../runtime.js'
import { toResponse } from './fetched-response.js'
import { isPublicAddress, toBareHost } from './public-address.js'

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
export function checkRuntime(): void {
  if (servesFetch()) {
    throw new TypeError('publicFetch needs Node: on this runtime, fetch through a filtering proxy')
  }
}

export const PUBLIC_NETWORK: Network = { resolve: resolveWithSystem, isAllowed: isPublicAddress }

/** Fetches from the addresses that a network allows. Redirects are followed here, so that each hop is checked. */
export async function fetchOnNetwork(
  network: Network,
  credentialFields: readonly string[],
  input: FetchInput,
  init?: RequestInit,
): Promise<Response> {
  const policy: HopPolicy = {
    send: ({ request, init: { signal } }) => fetchOnce(network, request, signal ?? request.signal),
    isTrustedOrigin: () => false,
    credentialFields,
  }
  return await followHops(toCall(policy, input, init), UNSIGNED_SENDER)
}
