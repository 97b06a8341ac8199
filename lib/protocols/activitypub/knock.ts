// Both formats use the Signature header, so a request carries one, and a sender has to find out which.
// The fediverse calls this double-knocking.

import { findDefaultUserAgent } from '../../discovery/download.js'
import type { Exchange, OutgoingHop } from '../../hops/hop.js'
import { abortable, discard } from '../../message/streams.js'
import type { FormatName } from './either-format.js'
import { type ActorSignOptions, signAsCavage, signAsCavageWithoutQuery, signAsRfc9421 } from './sign.js'

export interface KnockPolicy {
  readonly signing: ActorSignOptions
  readonly prefer: FormatName
  readonly capacity: number
}

/** BookWyrm and tootik check a cavage signature against the path alone, and know no RFC 9421. */
const WITHOUT_QUERY = 'cavage without query'

/** A way to sign a request. */
type Knock = FormatName | typeof WITHOUT_QUERY

const SIGNERS = { cavage: signAsCavage, rfc9421: signAsRfc9421, [WITHOUT_QUERY]: signAsCavageWithoutQuery }

const REFUSAL_STATUSES = [400, 401, 403]
const FIRST_CLIENT_ERROR = 400
const FIRST_SERVER_ERROR = 500

function isRefusal({ status }: Response): boolean {
  return REFUSAL_STATUSES.includes(status)
}

/** Some servers answer with a 500 to a format that they cannot parse. */
function isServerError({ status }: Response): boolean {
  return status >= FIRST_SERVER_ERROR
}

/** Anyone can change a query that is not signed, so a request that changes something never leaves it out. */
function mayLeaveOutQuery({ method, url }: Request): boolean {
  return method === 'GET' && new URL(url).search !== ''
}

/** The ways to try, in order. */
function listKnocks(request: Request, first: Knock): Knock[] {
  const all = new Set<Knock>([first, 'cavage', 'rfc9421', WITHOUT_QUERY])
  return [...all].filter((knock) => knock !== WITHOUT_QUERY || mayLeaveOutQuery(request))
}

/** Sends a hop signed in one way and, if need be, in the others. It remembers which worked for each origin. */
export class Knocker {
  readonly #policy: KnockPolicy
  /** The origins that took another way than the preferred one. The least recently used comes first. */
  readonly #exceptions = new Map<string, Knock>()

  constructor(policy: KnockPolicy) {
    this.#policy = policy
  }

  send(hop: OutgoingHop): Promise<Exchange> {
    const request = hop.createRequest()
    const usual = this.#exceptions.get(new URL(hop.url).origin) ?? this.#policy.prefer
    return this.#knockInTurn(hop, request, listKnocks(request, usual), false)
  }

  /** Goes on to the next way after a refusal or a 5xx. The query is left out only once there has been a refusal. */
  async #knockInTurn(
    hop: OutgoingHop,
    request: Request,
    [knock = 'cavage', ...others]: readonly Knock[],
    wasRefused: boolean,
  ): Promise<Exchange> {
    const exchange = await this.#knock(hop, request, knock)
    const { response } = exchange
    if (isRefusal(response) && others.length > 0) {
      discard(response)
      return await this.#knockInTurn(hop, hop.createRequest(), others, true)
    }
    const left = others.filter((other) => other !== WITHOUT_QUERY || wasRefused)
    if (!isServerError(response) || left.length === 0) {
      return exchange
    }
    const later = await this.#knockInTurn(hop, hop.createRequest(), others, wasRefused).catch((error) => {
      discard(response)
      throw error
    })
    // A server that is only unwell may well refuse another way. Its 5xx is then the answer, since a delivery queue
    // tries again after that, and may give up after a refusal.
    const [kept, dropped] = isRefusal(later.response) ? [exchange, later] : [later, exchange]
    discard(dropped.response)
    return kept
  }

  async #knock(hop: OutgoingHop, request: Request, knock: Knock): Promise<Exchange> {
    const userAgent = findDefaultUserAgent()
    if (userAgent !== undefined && !request.headers.has('user-agent')) {
      request.headers.set('user-agent', userAgent)
    }
    const signed = await abortable(SIGNERS[knock](request, this.#policy.signing), hop.signal)
    const exchange = await hop.send(signed)
    // A failure says nothing certain about the format.
    if (exchange.response.status < FIRST_CLIENT_ERROR) {
      this.#remember(request, knock)
    }
    return exchange
  }

  #remember(request: Request, knock: Knock): void {
    const { prefer, capacity } = this.#policy
    const { origin } = new URL(request.url)
    // Any other request than a GET with a query shows nothing about how that must be signed.
    const keepsKnown =
      knock === 'cavage' && this.#exceptions.get(origin) === WITHOUT_QUERY && !mayLeaveOutQuery(request)
    const learned = keepsKnown ? WITHOUT_QUERY : knock
    this.#exceptions.delete(origin)
    if (learned !== prefer) {
      this.#exceptions.set(origin, learned)
    }
    const [leastRecentlyUsed] = this.#exceptions.keys()
    if (this.#exceptions.size > capacity && leastRecentlyUsed !== undefined) {
      this.#exceptions.delete(leastRecentlyUsed)
    }
  }
}
