// The one way in which a document is fetched: admitted for this caller, then cached for its `fetch`.
import { admit, type DiscoveryPolicy } from './admission.js'
import type { Copy, DocumentCache, Slot, SlotState } from './cache.js'
import { type DocumentRequest, download } from './download.js'
import { cacheOf, type Kind } from './kind.js'
import { currentTimestamp, type Timestamp } from './period.js'

export { type Kind, readJson } from './kind.js'

/** Picks what is sought out of a document, or gives `undefined` if it is not there. */
type Search<Document, Value> = (document: Document) => Value | undefined | Promise<Value | undefined>

/** One caller's way to one document. */
interface Source<Document> {
  readonly policy: DiscoveryPolicy
  readonly kind: Kind<Document>
  readonly request: DocumentRequest
  readonly cache: DocumentCache<Document>
  readonly slot: Slot<Document>
}

function toSource<Document>(policy: DiscoveryPolicy, kind: Kind<Document>, url: string): Source<Document> {
  const fetch = policy.fetch ?? globalThis.fetch
  const cache = cacheOf(kind, fetch)
  return { policy, kind, request: { fetch, url, accept: kind.accept }, cache, slot: cache.use(url) }
}

/** Fetches the document, and leaves either the copy or the failure in its slot. */
async function fetchIntoSlot<Document>(source: Source<Document>, now: Timestamp): Promise<void> {
  const { policy, kind, request, cache, slot } = source
  try {
    const { text, lifetime } = await download(request)
    const document = kind.read(text)
    const size = Math.max(text.length, kind.leastSize?.(document) ?? 0)
    slot.copy = { document, lifetime: { start: now, seconds: lifetime }, size }
    slot.failureCooldown.clear()
  } catch (error) {
    // The earlier copy stays, or a message with an unknown key could shut out the known ones.
    slot.failureCooldown.start(error, currentTimestamp(policy.now))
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

/**
 * Runs `search` on the document at a URL. If a cached copy does not have what is sought, the document is
 * fetched again, at most once a minute.
 */
export async function lookUp<Document, Value>(
  policy: DiscoveryPolicy,
  kind: Kind<Document>,
  location: string,
  search: Search<Document, Value>,
): Promise<Value | undefined> {
  const source = toSource(policy, kind, await admit(policy, location))
  const { slot } = source
  const now = currentTimestamp(policy.now)
  const seen = slot.stateAt(now)

  if (seen.name === 'fresh') {
    const cached = await search(seen.copy.document)
    if (cached !== undefined) {
      return cached
    }
  }
  if (slot.copy && slot.copy !== seen.copy) {
    // Another message fetched the document during the search.
    return search(slot.copy.document)
  }

  const copy = await fetchNewerCopy(source, seen, now)
  if (!copy) {
    return undefined
  }
  const value = await search(copy.document)
  if (value === undefined) {
    slot.refetchCooldown.start(now)
  }
  return value
}
