// The documents that one search for a key reads.
import type { DiscoveryPolicy } from '../../discovery/admission.js'
import { type Discovered, discover } from '../../discovery/fetcher.js'
import { KeyServerStatusError } from '../../discovery/status-error.js'
import { fail, SignatureError } from '../../errors.js'
import {
  ABSENT_STATUSES,
  ACTIVITY_DOCUMENT,
  type ActivityDocument,
  FlawedDocumentError,
  GONE,
  TOMBSTONE,
} from './document.js'

function failAsAbsent(message: string, keyServerStatus: number): never {
  throw Object.assign(new SignatureError('unknown_key', message), { keyServerStatus })
}

/** A server that says that there is no such actor is not down, so the sender is not asked to try later. */
function failToRead(error: unknown): never {
  if (error instanceof KeyServerStatusError && ABSENT_STATUSES.includes(error.keyServerStatus)) {
    failAsAbsent(error.message, error.keyServerStatus)
  }
  throw error
}

/** Nor is it asked to after a document that proves nothing, if no good one is cached. */
function failForFlaw(error: unknown, name: string): never {
  if (error instanceof SignatureError && error.cause instanceof FlawedDocumentError) {
    fail('unknown_key', `${name} ${error.cause.message}`)
  }
  failToRead(error)
}

export class DocumentReader {
  readonly #policy: DiscoveryPolicy
  readonly #consulted: Discovered<unknown>[] = []

  constructor(policy: DiscoveryPolicy) {
    this.#policy = policy
  }

  /** The document at this id, less its fragment. `name` is what an error calls it. */
  async read(id: string, name: string): Promise<ActivityDocument> {
    const discovered = await discover(this.#policy, ACTIVITY_DOCUMENT, id, (whole) => whole).catch((error) =>
      failForFlaw(error, name),
    )
    if (!discovered) {
      fail('unavailable', `${name} could not be fetched`)
    }
    this.#consulted.push(discovered)
    const document = discovered.value
    // ActivityPub section 6.4: a deleted object's Tombstone may be served without the status 410.
    if (document === TOMBSTONE) {
      failAsAbsent(`${name} is a Tombstone`, GONE)
    }
    return document
  }

  /** Fetches again what came from the cache, unless it is too soon. The answer is whether anything is newer. */
  async refetch(): Promise<boolean> {
    const newer = await Promise.all(this.#consulted.map((discovered) => discovered.refetch())).catch(
      failToRead,
    )
    return newer.some((document) => document !== undefined)
  }
}
