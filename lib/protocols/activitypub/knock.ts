// Both formats use the Signature header, so a request carries one, and a sender has to find out which.
// The fediverse calls this double-knocking.

import type { Exchange, OutgoingHop } from '../../hops/hop.js'
import { abortable, discard } from '../../message/streams.js'
import type { FormatName } from './either-format.js'
import { type ActorSignOptions, signAsCavage, signAsRfc9421 } from './sign.js'

export interface KnockPolicy {
  readonly signing: ActorSignOptions
  readonly prefer: FormatName
  readonly capacity: number
}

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

function otherThan(format: FormatName): FormatName {
  return format === 'cavage' ? 'rfc9421' : 'cavage'
}

/** Sends a hop in one format and, if need be, in the other. It remembers which worked for each origin. */
export class Knocker {
  readonly #policy: KnockPolicy
  /** The origins that took the format that is not preferred. The least recently used comes first. */
  readonly #exceptions = new Set<string>()

  constructor(policy: KnockPolicy) {
    this.#policy = policy
  }

  async send(hop: OutgoingHop): Promise<Exchange> {
    const { prefer } = this.#policy
    const format = this.#exceptions.has(new URL(hop.url).origin) ? otherThan(prefer) : prefer
    const first = await this.#knock(hop, format)
    if (isRefusal(first.response)) {
      discard(first.response)
      return await this.#knock(hop, otherThan(format))
    }
    if (isServerError(first.response)) {
      return await this.#knockAfterServerError(hop, otherThan(format), first)
    }
    return first
  }

  /**
   * A server that is only unwell may well refuse the other format. Its 5xx is then the answer, since a
   * delivery queue tries again after that, and may give up after a refusal.
   */
  async #knockAfterServerError(hop: OutgoingHop, format: FormatName, first: Exchange): Promise<Exchange> {
    const second = await this.#knock(hop, format).catch((error) => {
      discard(first.response)
      throw error
    })
    if (isRefusal(second.response)) {
      discard(second.response)
      return first
    }
    discard(first.response)
    return second
  }

  async #knock(hop: OutgoingHop, format: FormatName): Promise<Exchange> {
    const sign = format === 'cavage' ? signAsCavage : signAsRfc9421
    const signed = await abortable(sign(hop.createRequest(), this.#policy.signing), hop.signal)
    const exchange = await hop.send(signed)
    // A failure says nothing certain about the format.
    if (exchange.response.status < FIRST_CLIENT_ERROR) {
      this.#remember(new URL(hop.url).origin, format)
    }
    return exchange
  }

  #remember(origin: string, format: FormatName): void {
    const { prefer, capacity } = this.#policy
    this.#exceptions.delete(origin)
    if (format !== prefer) {
      this.#exceptions.add(origin)
    }
    const [leastRecentlyUsed] = this.#exceptions
    if (this.#exceptions.size > capacity && leastRecentlyUsed !== undefined) {
      this.#exceptions.delete(leastRecentlyUsed)
    }
  }
}
