// Kinds of document: key sets, metadata, certificate chains. Each has caches of its own.
import { fail } from '../errors.js'
import { isObject } from '../options.js'
import type { Fetch } from './admission.js'
import { DocumentCache } from './cache.js'
import type { Provenance } from './download.js'

export interface Kind<Document> {
  /** The request's `Accept` field. */
  readonly accept: string
  /** Keeps only what is needed. Throws a `SignatureError` if the text is not of this kind. */
  read(text: string, provenance: Provenance): Document
  /** The seconds after a failed fetch during which that failure is the answer. Default 10. */
  readonly failureSeconds?: number
  /** The fewest characters that it counts as in the cache, where a short text can make a large value. */
  leastSize?(document: Document): number
  /** There is one for each `fetch`, because another may reach other servers under the same URL. */
  caches?: WeakMap<Fetch, DocumentCache<Document>>
}

export function cacheOf<Document>(kind: Kind<Document>, fetch: Fetch): DocumentCache<Document> {
  kind.caches ??= new WeakMap()
  const cache = kind.caches.get(fetch) ?? new DocumentCache()
  kind.caches.set(fetch, cache)
  return cache
}

/** Whether a parsed JSON value has members that can be read by name. */
export function hasMembers(value: unknown): value is Record<string, unknown> {
  return isObject(value)
}

export function readJson(text: string): Record<string, unknown> {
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
