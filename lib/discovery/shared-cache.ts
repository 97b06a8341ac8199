// The caller's `cache`, which processes share. It holds a document as it was served, so that each reader parses and
// checks it by its own options. Nothing here throws, or waits for long.
import { hashBytes } from '../algorithms/hash.js'
import { utf8 } from '../bytes.js'
import { toBase64Url } from '../encodings.js'
import type { SharedKeyCache } from '../keys/types.js'
import { logOnceAMinute, logToConsole } from '../log.js'
import { onWorkerd } from '../runtime.js'
import { type Download, MOST_BYTES, toProvenance } from './download.js'
import { withinBounds } from './lifetime.js'
import type { Timestamp } from './period.js'
import { type Requester, toSharedName } from './requester.js'

/** A download, and when it began. */
export interface DatedDownload extends Download {
  readonly fetchedAt: Timestamp
}

/** Where one document is kept. */
export interface SharedPlace {
  readonly cache: SharedKeyCache
  /** The name of the document's kind. */
  readonly kind: string
  readonly url: string
  readonly requester: Requester | undefined
}

/** It is part of each id, so that a release with another form of entry never reads these. */
const FORM = 'v1'

/** An entry is a checksum, a line of JSON about the download, and the document's text. */
const ENTRY = /^(?<checksum>[\w-]{43})\n(?<content>(?<about>[^\n]*)\n(?<text>.*))$/s
const LONGEST_ENTRY = 2 * MOST_BYTES

/** How far the clock of the process that wrote an entry may be ahead. */
const CLOCK_SKEW_SECONDS = 30

const WAIT_MILLISECONDS = 1000
/** A write that is still pending when a worker's request ends is lost, and KV can take over a second. */
const WORKERS_WRITE_MILLISECONDS = 3000

async function hashText(text: string): Promise<string> {
  return toBase64Url(await hashBytes('sha-256', utf8(text)))
}

/** A peer chooses the URL, and must choose neither the id's length nor its characters. */
async function toId({ kind, url, requester }: SharedPlace): Promise<string> {
  return `${FORM}:${kind}:${await hashText(toSharedName(url, requester))}`
}

/** It shows damage, and an entry that is under another's id. It is no defence against whoever can write one. */
function toChecksum(id: string, content: string): Promise<string> {
  return hashText(`${id}\n${content}`)
}

/** Waits for the caller's cache. If that fails or takes too long, this is logged, and the answer is `undefined`. */
async function attempt<Result>(
  work: () => Promise<Result>,
  milliseconds: number,
): Promise<Result | undefined> {
  let timer: ReturnType<typeof setTimeout> | undefined
  const timeout = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(new Error(`No answer in ${milliseconds} ms`)), milliseconds)
  })
  try {
    return await Promise.race([work(), timeout])
  } catch (cause) {
    logOnceAMinute(new Error('The key cache failed', { cause }), logToConsole)
    return undefined
  } finally {
    clearTimeout(timer)
  }
}

async function attemptWrite(work: () => Promise<unknown>): Promise<void> {
  await attempt(work, onWorkerd() ? WORKERS_WRITE_MILLISECONDS : WAIT_MILLISECONDS)
}

async function parseEntry(entry: unknown, id: string, url: string): Promise<DatedDownload> {
  const parts =
    typeof entry === 'string' && entry.length <= LONGEST_ENTRY ? ENTRY.exec(entry)?.groups : undefined
  const { checksum, content = '', about = '', text = '' } = parts ?? {}
  if (checksum !== (await toChecksum(id, content))) {
    throw new Error('An entry is damaged')
  }
  const { caller, system, fresh, stale, contentType } = JSON.parse(about)
  if (![caller, system, fresh, stale].every(Number.isFinite) || utf8(text).length > MOST_BYTES) {
    throw new Error('An entry is out of bounds')
  }
  return {
    text,
    provenance: toProvenance(url, contentType),
    lifetime: withinBounds({ fresh, stale }),
    fetchedAt: { caller, system },
  }
}

/** What the shared cache has for a document, however old that is. */
export function readShared(place: SharedPlace, now: Timestamp): Promise<DatedDownload | undefined> {
  return attempt(async () => {
    const id = await toId(place)
    const entry = await place.cache.get(id)
    if (entry === undefined || entry === null) {
      return undefined
    }
    const download = await parseEntry(entry, id, place.url)
    const { caller, system } = download.fetchedAt
    // An entry from the future would outlive its lifetime.
    return Math.max(caller - now.caller, system - now.system) > CLOCK_SKEW_SECONDS ? undefined : download
  }, WAIT_MILLISECONDS)
}

export function writeShared(place: SharedPlace, download: DatedDownload, seconds: number): Promise<void> {
  const { text, provenance, lifetime, fetchedAt } = download
  const content = `${JSON.stringify({ ...fetchedAt, ...lifetime, contentType: provenance.contentType })}\n${text}`
  return attemptWrite(async () => {
    const id = await toId(place)
    await place.cache.set(id, `${await toChecksum(id, content)}\n${content}`, Math.max(Math.ceil(seconds), 1))
  })
}

export function deleteShared(place: SharedPlace): Promise<void> {
  return attemptWrite(async () => await place.cache.delete(await toId(place)))
}
