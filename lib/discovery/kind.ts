// Kinds of document: key sets, metadata, certificate chains. Each has caches of its own.
import { fail } from '../errors.js'
import { isObject } from '../options.js'
import type { DiscoveryPolicy } from './admission.js'
import { DocumentCache } from './cache.js'
import type { Provenance } from './download.js'

export interface KindDefinition<Document> {
  /** Keeps this kind's entries in a shared cache apart from those of other kinds. */
  readonly name: string
  /** The request's `Accept` field. */
  readonly accept: string
  /** Keeps only what is needed. If the text is not of this kind it throws, and the fetch fails as `unavailable`. */
  parse(text: string, provenance: Provenance): Document
  /** The seconds after a failed fetch during which that failure is the answer. Default 10. */
  readonly failureSeconds?: number
  /** The limit of one forced fetch a minute holds for all URLs of an origin together. Default: for each URL. */
  readonly limitsRefetchByOrigin?: boolean
  /** The statuses by which a server withdraws the document, so that a cached copy is dropped. Default: none. */
  readonly absentStatuses?: readonly number[]
  /** The fewest characters that it counts as in the cache, where a short text can make a large value. */
  leastSize?(document: Document): number
}

export interface DocumentKind<Document> extends KindDefinition<Document> {
  /** By their owner, and then by the shared cache behind them. */
  readonly caches: WeakMap<object, WeakMap<object, DocumentCache<Document>>>
}

/** Makes a kind with empty caches, so call it once, at the top of a module. */
export function documentKind<Document>(definition: KindDefinition<Document>): DocumentKind<Document> {
  return { ...definition, caches: new WeakMap() }
}

/**
 * This caller's cache in memory. Another `fetch` may reach other servers under the same URL, and another shared
 * cache may be trusted less, so their documents are kept apart.
 */
export function cacheOf<Document>(
  kind: DocumentKind<Document>,
  policy: DiscoveryPolicy,
): DocumentCache<Document> {
  const owner = policy.owner ?? policy.fetch ?? globalThis.fetch
  const owned = kind.caches.get(owner) ?? new WeakMap<object, DocumentCache<Document>>()
  kind.caches.set(owner, owned)
  const behind = policy.cache ?? owner
  const cache = owned.get(behind) ?? new DocumentCache()
  owned.set(behind, cache)
  return cache
}

/** Whether a parsed JSON value has members that can be read by name. */
export function hasMembers(value: unknown): value is Record<string, unknown> {
  return isObject(value)
}

/** What opens a list or an object, or ends a member's name. Each costs the parser far more than its length. */
const JSON_PART = /[[{]|"\s*:/
const MOST_JSON_PARTS = 20_000

export function parseJsonObject(text: string): Record<string, unknown> {
  if (text.split(JSON_PART, MOST_JSON_PARTS + 2).length > MOST_JSON_PARTS + 1) {
    fail('unavailable', `The key server sent more than ${MOST_JSON_PARTS} lists, objects and members`)
  }
  let value: unknown
  try {
    value = JSON.parse(text)
  } catch {
    // The parser's message quotes the text, which may hold a private key.
  }
  if (!hasMembers(value)) {
    fail('unavailable', 'The key server did not send a JSON object')
  }
  return value
}
