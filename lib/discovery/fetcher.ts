// The one way in which a document is fetched: admitted for this caller, then cached for its `fetch`.
import { fail } from '../errors.js'
import { currentTime, isObject } from '../options.js'
import { onWorkerd } from '../runtime.js'
import { admit, type DiscoveryPolicy } from './admission.js'
import { download, type Fetch } from './download.js'

/** A kind of document. Each has its own share of the cache. */
export interface Kind<T> {
  readonly accept: string
  /** Keeps only what is needed. Throws a `SignatureError` if the text is not of this kind. */
  read(text: string): T
  /** What it counts as in the cache, where a short text can make a large value. */
  leastSize?(value: T): number
}

/** Seconds by the caller's clock, and by the system's. */
type Moment = readonly [number, number]

interface Entry {
  held?: { readonly value: unknown; readonly at: Moment; readonly lifetime: number; readonly size: number }
  failed?: { readonly error: Error; readonly at: Moment }
  /** When it was last fetched for something that it lacked. */
  missed?: Moment
  flight?: Promise<void>
}

type Shelf = Map<string, Entry>

const MOST_ENTRIES = 512
const MOST_TEXT = 4 * 1024 * 1024
const FAILURE_SECONDS = 10
const REFETCH_SECONDS = 60

// By `fetch`, because another one may reach other servers under the same URL.
const caches = /* @__PURE__ */ new WeakMap<Fetch, Map<Kind<unknown>, Shelf>>()

const moment = ({ now }: DiscoveryPolicy): Moment => [currentTime(now), currentTime()]

// Either clock ages an entry, in either direction, so no caller's clock keeps a key alive for another.
const within = (seconds: number, then: Moment, now: Moment): boolean =>
  Math.abs(now[0] - then[0]) < seconds && Math.abs(now[1] - then[1]) < seconds

function shelfOf(fetch: Fetch, kind: Kind<unknown>): Shelf {
  const shelves = caches.get(fetch) ?? new Map<Kind<unknown>, Shelf>()
  const shelf = shelves.get(kind) ?? new Map()
  caches.set(fetch, shelves.set(kind, shelf))
  return shelf
}

/** Drops the least recently used. Failures go first, since a peer can make those at will. */
function trim(shelf: Shelf, kept: Entry): void {
  let size = 0
  for (const { held } of shelf.values()) size += held?.size ?? 0
  for (const [url, entry] of shelf)
    if (shelf.size > MOST_ENTRIES && !entry.held && entry !== kept) shelf.delete(url)
  for (const [url, { held }] of shelf) {
    if (shelf.size <= MOST_ENTRIES && size <= MOST_TEXT) break
    shelf.delete(url)
    size -= held?.size ?? 0
  }
}

/** Waits for a fetch that is under way. False if there is none to rely on. */
async function join(entry: Entry): Promise<boolean> {
  if (!onWorkerd()) return (entry.flight as Promise<void>).then(() => true)
  // There a promise belongs to one request, and never settles if that request is cancelled.
  for (let turn = 0; entry.flight && turn < 100; turn++) await new Promise((wake) => setTimeout(wake, 10))
  return !entry.flight
}

function checkFailure({ failed }: Entry, now: Moment): void {
  // A new error each time: a refusal is tied to its own message.
  if (failed && within(FAILURE_SECONDS, failed.at, now))
    fail('unavailable', failed.error.message, failed.error.cause)
}

/**
 * Runs `find` on the document at a URL. If a cached copy does not have what is sought, the document is
 * fetched again, at most once a minute.
 */
export async function lookUp<T, Found>(
  fetcher: DiscoveryPolicy,
  kind: Kind<T>,
  location: string,
  find: (document: T) => Found | undefined | Promise<Found | undefined>,
): Promise<Found | undefined> {
  const url = await admit(fetcher, location)
  const fetch = fetcher.fetch ?? globalThis.fetch
  const shelf = shelfOf(fetch, kind)
  const entry = shelf.get(url) ?? {}
  shelf.delete(url)
  shelf.set(url, entry)

  const now = moment(fetcher)
  const { held } = entry
  const fresh = held && within(held.lifetime, held.at, now)
  if (fresh) {
    const found = await find(held.value as T)
    if (found !== undefined) return found
  }
  if (entry.held !== held) return find(entry.held?.value as T)

  const load = async (): Promise<void> => {
    try {
      const { text, lifetime } = await download(fetch, url, kind.accept)
      const value = kind.read(text)
      entry.held = { value, at: now, lifetime, size: Math.max(text.length, kind.leastSize?.(value) ?? 0) }
      entry.failed = undefined
    } catch (error) {
      // What is held stays, or a message with an unknown key could shut out the known ones.
      entry.failed = { error: error as Error, at: moment(fetcher) }
    }
    entry.flight = undefined
    trim(shelf, entry)
  }
  if (!(entry.flight && (await join(entry)))) {
    checkFailure(entry, now)
    if (fresh && entry.missed && within(REFETCH_SECONDS, entry.missed, now)) return undefined
    if (fresh) entry.missed = now
    trim(shelf, entry)
    entry.flight = load()
    await entry.flight
  }
  if (entry.held === held) fail('unavailable', `${entry.failed?.error.message}`, entry.failed?.error.cause)

  const found = await find(entry.held?.value as T)
  if (found === undefined) entry.missed = now
  return found
}

export function readJson(text: string): Record<string, unknown> {
  let value: unknown
  try {
    value = JSON.parse(text)
  } catch {
    // The parser's message quotes the text, which may hold a private key.
  }
  if (!isObject(value)) fail('unavailable', 'The key server did not send a JSON object')
  return value as Record<string, unknown>
}
