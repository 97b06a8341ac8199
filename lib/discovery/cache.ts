// What is remembered about each URL, and how much of it.
import { FailureCooldown, RefetchCooldown } from './cooldown.js'
import { isWithin, type Period, type Timestamp } from './period.js'
import { SingleFlight } from './single-flight.js'

const MOST_SLOTS = 512
const MOST_CHARACTERS = 4 * 1024 * 1024

/** A document as one fetch brought it. */
export interface Copy<Document> {
  readonly document: Document
  readonly lifetime: Period
  /** What it counts as towards the cache's bound, in characters. */
  readonly size: number
}

/** A slot is `empty` until a fetch succeeds, `fresh` for that copy's lifetime, and then `expired`. */
export type SlotState<Document> =
  | { readonly name: 'empty'; readonly copy?: undefined }
  | { readonly name: 'fresh' | 'expired'; readonly copy: Copy<Document> }

/** All that is known about one URL. */
export class Slot<Document> {
  copy: Copy<Document> | undefined
  readonly fetching = new SingleFlight()
  readonly failureCooldown = new FailureCooldown()
  readonly refetchCooldown = new RefetchCooldown()

  stateAt(now: Timestamp): SlotState<Document> {
    const { copy } = this
    if (!copy) {
      return { name: 'empty' }
    }
    return { name: isWithin(copy.lifetime, now) ? 'fresh' : 'expired', copy }
  }
}

/** The slots of one kind of document, for one `fetch`. */
export class DocumentCache<Document> {
  /** The least recently used slot comes first. */
  readonly #slots = new Map<string, Slot<Document>>()

  /** The slot of this name, which is made if need be and becomes the most recently used. */
  use(name: string): Slot<Document> {
    const slot = this.#slots.get(name) ?? new Slot()
    this.#slots.delete(name)
    this.#slots.set(name, slot)
    return slot
  }

  /** Brings the cache within its bounds. Empty slots go first, since a peer can cause failures at will. */
  trim(inUse: Slot<Document>): void {
    this.#dropEmpty(inUse)
    this.#dropLeastRecentlyUsed()
  }

  #dropEmpty(inUse: Slot<Document>): void {
    for (const [name, slot] of this.#slots) {
      if (this.#slots.size <= MOST_SLOTS) {
        return
      }
      if (!slot.copy && slot !== inUse) {
        this.#slots.delete(name)
      }
    }
  }

  #dropLeastRecentlyUsed(): void {
    let characters = 0
    for (const { copy } of this.#slots.values()) {
      characters += copy?.size ?? 0
    }
    for (const [name, { copy }] of this.#slots) {
      if (this.#slots.size <= MOST_SLOTS && characters <= MOST_CHARACTERS) {
        return
      }
      this.#slots.delete(name)
      characters -= copy?.size ?? 0
    }
  }
}
