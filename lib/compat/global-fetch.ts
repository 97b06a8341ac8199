// Which `fetch` a client sends with. By default it is the global one of the moment, so that a mock or a tracer
// that is installed later sees the request.
//
// The global one may lead back to the client: after `globalThis.fetch = createFetch(...)`, and after something
// else has wrapped that. The client then has to send with the global `fetch` of the time when it was made. A
// wrapper does not show what it calls, so the client finds out when a request of its own comes back to it.
import type { SendingFetch } from '../client/options.js'
import type { Transmission } from '../hops/hop.js'
import { sendWithAnyFetch } from './foreign-fetch.js'

/** A request that was sent after the global `fetch` was replaced, and that has no answer yet. */
interface Underway {
  readonly request: Request
  /** The fields that signing added or changed. */
  readonly signedFields: ReadonlyMap<string, string>
}

/**
 * Whether a request is one that the client itself has underway. One that is not signed, or that a wrapper has
 * changed, is only `'likely'`, since the application may have made just such a request.
 */
export type Recognition = 'certain' | 'likely' | 'none'

/** The `fetch` beneath each client. */
const fetchesBeneath = /* @__PURE__ */ new WeakMap<SendingFetch, SendingFetch>()

/** Whether `start` is `goal`, or a client that was made on top of it. */
function leadsTo(start: SendingFetch, goal: SendingFetch): boolean {
  let step: SendingFetch | undefined = start
  while (step && step !== goal) {
    step = fetchesBeneath.get(step)
  }
  return step === goal
}

/** A second client adds its signature to the same fields, so ours may be only a part of the value. */
function hasFields({ headers }: Request, fields: Underway['signedFields']): boolean {
  return [...fields].every(([name, value]) => headers.get(name)?.includes(value))
}

function isAlike(a: Request, b: Request): boolean {
  return a.method === b.method && a.url === b.url && a.redirect === b.redirect && a.cache === b.cache
}

function hasOwnSignature({ signedFields }: Underway, request: Request): boolean {
  return signedFields.has('signature') && hasFields(request, signedFields)
}

/** The signature alone is no proof: the server has it too, and could send it to a proxy that uses this client. */
function isCertainly(underway: Underway, request: Request, input: unknown): boolean {
  if (input === underway.request) {
    return true
  }
  return hasOwnSignature(underway, request) && isAlike(underway.request, request)
}

function isLikely(underway: Underway, request: Request): boolean {
  if (hasOwnSignature(underway, request)) {
    return true
  }
  return isAlike(underway.request, request) && hasFields(request, underway.signedFields)
}

export class Transport {
  readonly #client: SendingFetch
  /** The `fetch` option, or else the global one from before the client existed. */
  readonly #beneath: SendingFetch
  readonly #followsGlobal: boolean
  readonly #underway = new Set<Underway>()

  constructor(client: SendingFetch, given: SendingFetch | undefined) {
    this.#client = client
    this.#beneath = given ?? globalThis.fetch
    this.#followsGlobal = given === undefined
    fetchesBeneath.set(client, this.#beneath)
  }

  /** `unsigned` are the request's fields from before it was signed. */
  async send(transmission: Transmission, unsigned: Headers): Promise<Response> {
    const globalFetch = globalThis.fetch
    if (!this.#followsGlobal || globalFetch === this.#beneath) {
      return await this.sendBeneath(transmission)
    }
    const { request } = transmission
    const signedFields = new Map([...request.headers].filter(([name, value]) => unsigned.get(name) !== value))
    const underway = { request, signedFields }
    this.#underway.add(underway)
    try {
      const fetch = leadsTo(globalFetch, this.#client) ? this.#beneath : globalFetch
      return await sendWithAnyFetch(fetch, transmission)
    } finally {
      this.#underway.delete(underway)
    }
  }

  /** Sends with the `fetch` that cannot lead back to the client. */
  sendBeneath(transmission: Transmission): Promise<Response> {
    return sendWithAnyFetch(this.#beneath, transmission)
  }

  /** `request` is the one that was made from `input`. */
  recognize(request: Request, input: unknown): Recognition {
    // This spares nearly all of the application's calls the search.
    if (request.redirect !== 'manual' && !request.headers.has('signature')) {
      return 'none'
    }
    const underway = [...this.#underway]
    if (underway.some((one) => isCertainly(one, request, input))) {
      return 'certain'
    }
    return underway.some((one) => isLikely(one, request)) ? 'likely' : 'none'
  }
}
