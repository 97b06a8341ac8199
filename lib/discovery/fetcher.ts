// The one way in which a document is got: admitted for this caller, and then from memory, the shared cache or its
// server. `cache.ts` names the states. A peer chooses when a document is asked for, so cooldowns keep it from choosing
// how often that is fetched.
import { messageOf, SignatureError } from '../errors.js'
import { admit, type DiscoveryPolicy, parseLocation } from './admission.js'
import type { Copy, DocumentCache, Retrieval, Slot } from './cache.js'
import { download } from './download.js'
import { cacheOf, type DocumentKind } from './kind.js'
import { lifetimeFor } from './lifetime.js'
import { currentTimestamp, isLater, isWithin, type Timestamp } from './period.js'
import { toSlotName } from './requester.js'
import {
  type DatedDownload,
  deleteShared,
  readShared,
  type SharedPlace,
  writeShared,
} from './shared-cache.js'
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
  readonly url: string
  readonly memory: DocumentCache<Document>
  readonly slotName: string
  readonly shared: SharedPlace | undefined
}

const FAILURE_SECONDS = 10
const REFETCH_SECONDS = 60

const FIRST_SERVER_ERROR = 500
/** Request Timeout and Too Many Requests. */
const BUSY_STATUSES = [408, 429]

function toSource<Document>(
  policy: DiscoveryPolicy,
  kind: DocumentKind<Document>,
  url: string,
): Source<Document> {
  const { cache, requester } = policy
  const shared = cache && { cache, kind: kind.name, url, requester }
  return { policy, kind, url, memory: cacheOf(kind, policy), slotName: toSlotName(url, requester), shared }
}

/** A failure as a new error, since a refusal is tied to its own message. */
function copyError(error: unknown): SignatureError {
  if (error instanceof KeyServerStatusError) {
    return new KeyServerStatusError(error.keyServerStatus, error.message)
  }
  const cause = error instanceof Error ? error.cause : undefined
  return new SignatureError('unavailable', messageOf(error), cause === undefined ? undefined : { cause })
}

/** RFC 5861 section 4: the server has failed, and has not said that the document is gone, moved or forbidden. */
function isOutage(error: unknown): boolean {
  if (!(error instanceof KeyServerStatusError)) {
    return true
  }
  return error.keyServerStatus >= FIRST_SERVER_ERROR || BUSY_STATUSES.includes(error.keyServerStatus)
}

/** It throws if the text is not of this kind. */
function toCopy<Document>(kind: DocumentKind<Document>, dated: DatedDownload): Copy<Document> {
  const { text, provenance, lifetime, fetchedAt } = dated
  const document = kind.parse(text, provenance)
  return { document, fetchedAt, lifetime, size: Math.max(text.length, kind.leastSize?.(document) ?? 0) }
}

/** Takes the shared cache's copy into the slot. An older one than the slot has could bring a removed key back. */
async function takeSharedCopy<Document>(source: Source<Document>, slot: Slot<Document>): Promise<void> {
  const { policy, kind, shared } = source
  const dated = shared && (await readShared(shared, currentTimestamp(policy.now)))
  if (!dated || (slot.copy && !isLater(dated.fetchedAt, slot.copy.fetchedAt))) {
    return
  }
  try {
    slot.hold(toCopy(kind, dated))
  } catch {
    // The document is fetched, and takes this entry's place.
  }
}

async function shareCopy<Document>(
  { policy, shared }: Source<Document>,
  slot: Slot<Document>,
  dated: DatedDownload,
): Promise<void> {
  if (!shared || slot.isForgotten) {
    return
  }
  const { fresh, stale } = lifetimeFor(policy, dated.lifetime)
  await writeShared(shared, dated, fresh + stale)
  // The deletion by `forget` may have overtaken the write.
  if (slot.isForgotten) {
    await deleteShared(shared)
  }
}

async function recordFailure<Document>(
  { policy, kind, shared }: Source<Document>,
  slot: Slot<Document>,
  error: unknown,
): Promise<void> {
  const now = currentTimestamp(policy.now)
  const { keyServerStatus = 0, retryAfter = 0 } = error instanceof KeyServerStatusError ? error : {}
  const seconds = Math.max(kind.failureSeconds ?? FAILURE_SECONDS, retryAfter)
  slot.failure = { error, cooldown: { start: now, seconds } }

  // A fresh copy outlasts most failures, or a message with an unknown key could shut out the known ones.
  const isFresh = slot.stateAt(now, policy).name === 'fresh'
  const isWithdrawn = isFresh ? kind.absentStatuses?.includes(keyServerStatus) : !isOutage(error)
  if (slot.copy && isWithdrawn) {
    slot.drop()
    await (shared && deleteShared(shared))
  }
}

/** Asks the key server, and leaves either the copy or the failure in the slot. */
async function fetchCopy<Document>(
  source: Source<Document>,
  slot: Slot<Document>,
  isForced: boolean,
): Promise<Copy<Document>> {
  const { policy, kind, url } = source
  const { fetch = globalThis.fetch, requester, userAgent, now } = policy
  const fetchedAt = currentTimestamp(now)
  try {
    const request = { fetch, url, accept: kind.accept, requester, userAgent, isForced, now }
    const dated = { ...(await download(request)), fetchedAt }
    const copy = toCopy(kind, dated)
    slot.hold(copy)
    slot.failure = undefined
    await shareCopy(source, slot, dated)
    return copy
  } catch (error) {
    await recordFailure(source, slot, error)
    throw error
  }
}

/** The work that concurrent messages share. */
async function retrieve<Document>(
  source: Source<Document>,
  slot: Slot<Document>,
): Promise<Retrieval<Document>> {
  const { policy } = source
  slot.askedAt = currentTimestamp(policy.now)
  // What is known to be out of date here may be so in the shared cache, and in every cache on the way.
  const isForced = ['fresh', 'dropped'].includes(slot.stateAt(slot.askedAt, policy).name)
  if (!isForced) {
    await takeSharedCopy(source, slot)
    const state = slot.stateAt(currentTimestamp(policy.now), policy)
    if (state.name === 'fresh') {
      return { copy: state.copy, isFromCache: true }
    }
  }
  // The cooldown spares only the key server: another process may have shared a copy in the meantime.
  checkFailureCooldown(slot, currentTimestamp(policy.now))
  return { copy: await fetchCopy(source, slot, isForced), isFromCache: false }
}

function checkFailureCooldown<Document>({ failure }: Slot<Document>, now: Timestamp): void {
  if (failure && isWithin(failure.cooldown, now)) {
    throw copyError(failure.error)
  }
}

/** Gets another copy than the slot has. Nothing is awaited until the fetch is pending, so no second one can start. */
async function renew<Document>(source: Source<Document>, slot: Slot<Document>): Promise<Retrieval<Document>> {
  const { policy, memory } = source
  const isFirst = !slot.fetching.isPending
  try {
    return await slot.fetching.share(() => retrieve(source, slot))
  } catch (error) {
    throw copyError(error)
  } finally {
    if (isFirst) {
      memory.trim(currentTimestamp(policy.now))
    }
  }
}

/** A fresh copy, or a stale one if its server fails. */
async function getCopy<Document>(source: Source<Document>): Promise<Retrieval<Document>> {
  const { policy, memory, slotName } = source
  const slot = memory.use(slotName)
  const state = slot.stateAt(currentTimestamp(policy.now), policy)
  if (state.name === 'fresh') {
    return { copy: state.copy, isFromCache: true }
  }
  try {
    return await renew(source, slot)
  } catch (error) {
    const left = slot.stateAt(currentTimestamp(policy.now), policy)
    if (left.name === 'stale' && isOutage(error)) {
      return { copy: left.copy, isFromCache: true }
    }
    throw error
  }
}

/** Starts the wait between forced fetches. The answer is `false` if it is running. */
function startRefetchCooldown<Document>(
  source: Source<Document>,
  slot: Slot<Document>,
  now: Timestamp,
): boolean {
  const { kind, memory, url } = source
  const cooldown = { start: now, seconds: REFETCH_SECONDS }
  if (isWithin(slot.refetchCooldown, now)) {
    return false
  }
  if (kind.limitsRefetchByOrigin && !memory.startOriginCooldown(new URL(url).origin, cooldown)) {
    return false
  }
  slot.refetchCooldown = cooldown
  return true
}

/** A newer copy than the one that was `searched`, or `undefined` if it is too soon to replace a fresh one. */
async function getNewerCopy<Document>(
  source: Source<Document>,
  searched: Copy<Document>,
): Promise<Copy<Document> | undefined> {
  const { policy, memory, slotName } = source
  const slot = memory.use(slotName)
  const now = currentTimestamp(policy.now)
  const state = slot.stateAt(now, policy)
  if (state.name === 'fresh' && state.copy !== searched) {
    // Another message has fetched the document in the meantime.
    return state.copy
  }
  checkFailureCooldown(slot, now)
  if (state.name === 'fresh' && !slot.fetching.isPending && !startRefetchCooldown(source, slot, now)) {
    return undefined
  }
  return (await renew(source, slot)).copy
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
  const { copy, isFromCache } = await getCopy(source)

  async function refetch(): Promise<Value | undefined> {
    const newer = isFromCache ? await getNewerCopy(source, copy) : undefined
    return newer && (await search(newer.document))
  }

  const value = await search(copy.document)
  if (value !== undefined) {
    return { value, isFromCache, refetch }
  }
  if (!isFromCache) {
    // The server has just been asked, so this counts as the fetch for the missing key.
    source.memory.use(source.slotName).refetchCooldown = { start: copy.fetchedAt, seconds: REFETCH_SECONDS }
  }
  const newer = await refetch()
  return newer === undefined
    ? undefined
    : { value: newer, isFromCache: false, refetch: async () => undefined }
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

/** Drops a document from both caches. If the shared one fails, that is logged, and its copy is passed over while the slot lasts. */
export async function forget<Document>(
  policy: DiscoveryPolicy,
  kind: DocumentKind<Document>,
  location: string,
): Promise<void> {
  const url = parseLocation(policy, location)
  if (!url) {
    return
  }
  const { memory, slotName, shared } = toSource(policy, kind, url.href)
  memory.forget(slotName, currentTimestamp(policy.now))
  await (shared && deleteShared(shared))
}
