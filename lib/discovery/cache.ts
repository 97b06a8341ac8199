// The cache in memory: what is remembered about each URL, and how much of it.
import type { DiscoveryOptions } from './admission.js'
import { type Lifetime, lifetimeFor } from './lifetime.js'
import { isWithin, type Period, secondsSince, type Timestamp } from './period.js'
import { SingleFlight } from './single-flight.js'

const MOST_DOCUMENTS = 512
const MOST_CHARACTERS = 4 * 1024 * 1024
/** Slots without a document have room of their own, since a peer can cause failures at will. */
const MOST_EMPTY_SLOTS = 512
const MOST_ORIGINS = 512

/** No fetch takes this long, so one that is still pending has ended with its request. */
const ABANDONED_SECONDS = 30

/** A document as one fetch brought it. */
export interface Copy<Document> {
  readonly document: Document
  readonly fetchedAt: Timestamp
  /** What its server said. Callers with other options share the copy, so theirs are applied when it is read. */
  readonly lifetime: Lifetime
  /** What it counts as towards the cache's bound, in characters. */
  readonly size: number
}

/** A copy, and how it was come by. */
export interface Retrieval<Document> {
  readonly copy: Copy<Document>
  /** It is `false` if the key server gave it while the caller waited. */
  readonly isFromCache: boolean
}

/**
 * - `empty`: nothing is held. The document comes from the shared cache, or else from its server.
 * - `fresh`: the copy is used.
 * - `stale`: the document is sought as for `empty`, and the copy is used if its server fails.
 * - `expired`: the copy is never used.
 * - `dropped`: the copy was forgotten or withdrawn. Other caches may still have it, so only its server is asked.
 */
export type SlotState<Document> =
  | { readonly name: 'empty' | 'dropped'; readonly copy?: undefined }
  | { readonly name: 'fresh' | 'stale' | 'expired'; readonly copy: Copy<Document> }

/** All that is known about one URL. */
export class Slot<Document> {
  #held: Copy<Document> | 'empty' | 'dropped' = 'empty'
  readonly fetching = new SingleFlight<Retrieval<Document>>()
  /** When the last fetch began. */
  askedAt: Timestamp | undefined
  /** The last fetch, if it failed. During the cooldown that failure is the answer. */
  failure: { readonly error: unknown; readonly cooldown: Period } | undefined
  /** The wait before a fresh copy is fetched again for a key that it lacks, or that has failed. */
  refetchCooldown: Period | undefined
  /** `forget` has put another slot in its place, so what its fetch brings must not be stored. */
  isForgotten = false

  get copy(): Copy<Document> | undefined {
    return typeof this.#held === 'string' ? undefined : this.#held
  }

  hold(copy: Copy<Document>): void {
    this.#held = copy
  }

  drop(): void {
    this.#held = 'dropped'
  }

  stateAt(now: Timestamp, options: DiscoveryOptions): SlotState<Document> {
    const copy = this.#held
    if (typeof copy === 'string') {
      return { name: copy }
    }
    const age = secondsSince(copy.fetchedAt, now)
    const { fresh, stale } = lifetimeFor(options, copy.lifetime)
    if (age < fresh) {
      return { name: 'fresh', copy }
    }
    return { name: age < fresh + stale ? 'stale' : 'expired', copy }
  }

  isBusy(now: Timestamp): boolean {
    const { askedAt: start } = this
    return this.fetching.isPending && isWithin(start && { start, seconds: ABANDONED_SECONDS }, now)
  }
}

/** The slots of one kind of document, for one owner. */
export class DocumentCache<Document> {
  /** The least recently used slot comes first. */
  readonly #slots = new Map<string, Slot<Document>>()
  /** For a kind that limits forced fetches by origin. The oldest comes first. */
  readonly #originCooldowns = new Map<string, Period>()

  /** The slot of this name, which is made if need be and becomes the most recently used. */
  use(name: string): Slot<Document> {
    const slot = this.#slots.get(name) ?? new Slot()
    this.#slots.delete(name)
    this.#slots.set(name, slot)
    return slot
  }

  /** Leaves a `dropped` slot under this name, with no failure, cooldown or fetch of the earlier one. */
  forget(name: string, now: Timestamp): void {
    this.use(name).isForgotten = true
    this.#slots.delete(name)
    this.use(name).drop()
    this.trim(now)
  }

  /** Starts an origin's cooldown. The answer is `false` if one is running. */
  startOriginCooldown(origin: string, cooldown: Period): boolean {
    if (isWithin(this.#originCooldowns.get(origin), cooldown.start)) {
      return false
    }
    this.#originCooldowns.delete(origin)
    this.#originCooldowns.set(origin, cooldown)
    const [oldest = origin] = this.#originCooldowns.keys()
    if (this.#originCooldowns.size > MOST_ORIGINS) {
      this.#originCooldowns.delete(oldest)
    }
    return true
  }

  /** Brings the cache within its bounds. A slot whose fetch is under way stays, and is counted when that has ended. */
  trim(now: Timestamp): void {
    let documents = 0
    let characters = 0
    let emptySlots = 0
    for (const [name, slot] of [...this.#slots].reverse()) {
      if (slot.isBusy(now)) {
        continue
      }
      const { copy } = slot
      if (copy) {
        documents++
        characters += copy.size
      } else {
        emptySlots++
      }
      const fits = copy
        ? documents <= MOST_DOCUMENTS && characters <= MOST_CHARACTERS
        : emptySlots <= MOST_EMPTY_SLOTS
      if (!fits) {
        this.#slots.delete(name)
      }
    }
  }
}
