// Nonces in Durable Objects, one object for each. They are called by `fetch`: a class with RPC methods would have to
// extend one from `cloudflare:workers`, which only Workers can import.
import { fail } from '../errors.js'
import { checkArgument, currentTime } from '../options.js'
import type { NonceStore } from '../replay/store.js'

/** The part of a Durable Object binding that is used here. */
interface DurableBinding<Id> {
  idFromName(name: string): Id
  get(id: Id): { fetch(url: string, init: { method: string }): Promise<{ status: number }> }
}

/** The part of a Durable Object's state that is used here. */
interface DurableState {
  readonly storage: {
    get(key: string): Promise<unknown>
    put(key: string, value: boolean): Promise<void>
    setAlarm(milliseconds: number): Promise<void>
    deleteAll(): Promise<void>
  }
}

/** Objects that exist have their record under this key, and are named by the nonce's id. Neither may ever change. */
const RECORD = 'claimed'

/** `until` is a whole second that still counts, and one more allows for clocks that differ. */
const MARGIN_SECONDS = 2

/** A stub needs a URL, but never looks its host up. */
const CLAIM_URL = 'https://nonce.invalid/claim'
const CREATED = 201
const CONFLICT = 409
const BAD_REQUEST = 400

/**
 * The Durable Object behind {@link durableNonceStore}. Export it from your worker, under any name, and bind it.
 * It deletes its record when the signature has expired.
 *
 * @example
 * ```ts
 * import { NonceObject } from 'httpseal/workers'
 *
 * export { NonceObject }
 * ```
 */
export class NonceObject {
  /** Cloudflare's types ask for this mark in `DurableObjectNamespace<NonceObject>`. It does not exist at run time. */
  declare readonly __DURABLE_OBJECT_BRAND: never
  readonly #storage: DurableState['storage']

  constructor({ storage }: DurableState) {
    this.#storage = storage
  }

  /** Claims the nonce. Only storage is awaited, so the object's input gate makes the read and the write one step. */
  async fetch({ url }: Request): Promise<Response> {
    const seconds = Number(new URL(url).searchParams.get('seconds'))
    if (!(seconds > 0)) {
      return new Response(null, { status: BAD_REQUEST })
    }
    if (await this.#storage.get(RECORD)) {
      return new Response(null, { status: CONFLICT })
    }
    await this.#storage.put(RECORD, true)
    await this.#storage.setAlarm(Date.now() + seconds * 1000)
    return new Response(null, { status: CREATED })
  }

  alarm(): Promise<void> {
    return this.#storage.deleteAll()
  }
}

/**
 * Makes a nonce store that all of a worker's isolates share, from the binding of a {@link NonceObject}.
 *
 * @throws {TypeError} If `namespace` is not a Durable Object binding.
 * @example
 * ```ts
 * import { createVerifier } from 'httpseal'
 * import { durableNonceStore } from 'httpseal/workers'
 *
 * declare const env: { NONCES: Parameters<typeof durableNonceStore>[0] } // From 'cloudflare:workers'.
 * const verifier = createVerifier({ key, nonces: durableNonceStore(env.NONCES) })
 * ```
 */
export function durableNonceStore<Id>(namespace: DurableBinding<Id>): NonceStore {
  checkArgument(typeof namespace?.idFromName === 'function', 'namespace', 'a Durable Object binding')
  return {
    async claim(id, until, now = currentTime()) {
      // A lifetime, not a time, so that the object's own clock does not matter.
      const seconds = Math.max(Math.ceil(until - now), 0) + MARGIN_SECONDS
      const stub = namespace.get(namespace.idFromName(id))
      const { status } = await stub.fetch(`${CLAIM_URL}?seconds=${seconds}`, { method: 'POST' })
      if (status !== CREATED && status !== CONFLICT) {
        fail('unavailable', `The Durable Object answered with status ${status}: is its class NonceObject?`)
      }
      return status === CREATED
    },
  }
}
