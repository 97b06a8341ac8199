// The one way in which a document is fetched: admitted for this caller, then cached for its `fetch`.
import { admit, type DiscoveryPolicy } from './admission.js'
import type { Copy, DocumentCache, Slot, SlotState } from './cache.js'
import { type DocumentRequest, download } from './download.js'
import { cacheOf, type DocumentKind } from './kind.js'
import { currentTimestamp, type Timestamp } from './period.js'
import { toSlotName } from './requester.js'
import { KeyServerStatusError } from './status-error.js'

/** Picks what is sought out of a document, or gives `undefined` if it is not there. */
type Search<Document, Value> = (document: Document) => Value | undefined | Promise<Value | undefined>

/** What a search gave, with the means to try again if it turns out to be out of date. */
export interface Discovered<Value> {
  readonly value: Value
  /** It is `false` if the document was fetched while this call waited. */
  readonly isFromCache: boolean
  /**
   * For a key that failed to verify: repeats the search on a newer copy of the document. The answer is
   * `undefined` if the value was not from the cache, if it is too soon, or if the newer copy lacks it.
   * A URL is fetched again at most once a minute, for this reason and for unknown keys together.
   *
   * @throws `unavailable` if the fetch fails. The cached copy then stays in use, unless it was withdrawn.
   */
  refetch(): Promise<Value | undefined>
}

/** One caller's way to one document. */
interface Source<Document> {
  readonly policy: DiscoveryPolicy
  readonly kind: DocumentKind<Document>
  readonly request: DocumentRequest
  readonly cache: DocumentCache<Document>
  readonly slot: Slot<Document>
}

function toSource<Document>(
  policy: DiscoveryPolicy,
  kind: DocumentKind<Document>,
  url: string,
): Source<Document> {
  const fetch = policy.fetch ?? globalThis.fetch
  const cache = cacheOf(kind, policy.owner ?? fetch)
  const { requester } = policy
  const request = { fetch, url, accept: kind.accept, requester }
  return { policy, kind, request, cache, slot: cache.use(toSlotName(url, requester)) }
}

function isWithdrawal<Document>(error: unknown, { absentStatuses = [] }: DocumentKind<Document>): boolean {
  return error instanceof KeyServerStatusError && absentStatuses.includes(error.keyServerStatus)
}

/** Fetches the document, and leaves either the copy or the failure in its slot. */
async function fetchIntoSlot<Document>(source: Source<Document>, now: Timestamp): Promise<void> {
  const { policy, kind, request, cache, slot } = source
  try {
    const { text, provenance, lifetime } = await download(request)
    const document = kind.parse(text, provenance)
    const size = Math.max(text.length, kind.leastSize?.(document) ?? 0)
    slot.copy = { document, lifetime: { start: now, seconds: lifetime }, size }
    slot.failureCooldown.clear()
  } catch (error) {
    // After any other failure the earlier copy stays, or a message with an unknown key could shut out the known ones.
    if (isWithdrawal(error, kind)) {
      slot.copy = undefined
    }
    slot.failureCooldown.start(error, currentTimestamp(policy.now), kind.failureSeconds)
  }
  cache.trim(slot)
}

/** The copy that a fetch has just left in place of the one that was `seen`. If there is none, it failed. */
function takeFetchedCopy<Document>(slot: Slot<Document>, seen: SlotState<Document>): Copy<Document> {
  if (!slot.copy || slot.copy === seen.copy) {
    throw slot.failureCooldown.toError()
  }
  return slot.copy
}

/** A newer copy than the one that was `seen`, or `undefined` if it is too soon to replace a fresh one. */
async function fetchNewerCopy<Document>(
  source: Source<Document>,
  seen: SlotState<Document>,
  now: Timestamp,
): Promise<Copy<Document> | undefined> {
  const { cache, slot } = source
  if (slot.fetching.isPending && (await slot.fetching.join())) {
    return takeFetchedCopy(slot, seen)
  }
  // Nothing is awaited from here until the fetch is pending, so no other message can start one too.
  if (slot.failureCooldown.isActive(now)) {
    throw slot.failureCooldown.toError()
  }
  if (seen.name === 'fresh') {
    if (slot.refetchCooldown.isActive(now)) {
      return undefined
    }
    slot.refetchCooldown.start(now)
  }
  cache.trim(slot)
  await slot.fetching.run(() => fetchIntoSlot(source, now))
  return takeFetchedCopy(slot, seen)
}

/** Searches a newer copy than the one already `searched`, if there is one or the cooldowns allow a fetch. */
async function searchNewerCopy<Document, Value>(
  source: Source<Document>,
  searched: Copy<Document> | undefined,
  search: Search<Document, Value>,
): Promise<Value | undefined> {
  const { policy, slot } = source
  const now = currentTimestamp(policy.now)
  const current = slot.stateAt(now)
  if (current.name === 'fresh' && current.copy !== searched) {
    // Another message has fetched the document in the meantime.
    return search(current.copy.document)
  }

  const copy = await fetchNewerCopy(source, current, now)
  if (!copy) {
    return undefined
  }
  const value = await search(copy.document)
  if (value === undefined) {
    slot.refetchCooldown.start(now)
  }
  return value
}

/**
 * Runs `search` on the document at a URL. If a cached copy does not have what is sought, the document is
 * fetched again, at most once a minute.
 *
 * @throws `unknown_key` if the URL may not be fetched, and `unavailable` if the fetch fails. That is a
 * `KeyServerStatusError` if the server gave a status.
 */
export async function discover<Document, Value>(
  policy: DiscoveryPolicy,
  kind: DocumentKind<Document>,
  location: string,
  search: Search<Document, Value>,
): Promise<Discovered<Value> | undefined> {
  const source = toSource(policy, kind, await admit(policy, location))
  const state = source.slot.stateAt(currentTimestamp(policy.now))
  const freshCopy = state.name === 'fresh' ? state.copy : undefined

  const cached = freshCopy && (await search(freshCopy.document))
  if (cached !== undefined) {
    return { value: cached, isFromCache: true, refetch: () => searchNewerCopy(source, freshCopy, search) }
  }
  const fetched = await searchNewerCopy(source, freshCopy, search)
  if (fetched !== undefined) {
    return { value: fetched, isFromCache: false, refetch: async () => undefined }
  }
  return undefined
}

/** {@link discover}, for a caller that needs only the value. */
export async function lookUp<Document, Value>(
  policy: DiscoveryPolicy,
  kind: DocumentKind<Document>,
  location: string,
  search: Search<Document, Value>,
): Promise<Value | undefined> {
  return (await discover(policy, kind, location, search))?.value
}
