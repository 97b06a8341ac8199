// A server may show each signer another document, or refuse one signer only, so the cache keeps them apart.
import type { Signer } from '../keys/types.js'

/** Who signs the GET for a document. It may be made anew for each call. */
export interface Requester {
  /**
   * The key that `sign` uses. Documents, failures and cooldowns are shared only among callers with the same
   * key under the same `keyid`. A key without a `nonceScope` is known by its object, which must then be kept.
   */
  readonly key: Signer
  /** Returns the signed request, of which only the headers are used. It is not called for a cached document. */
  sign(request: Request): Request | Promise<Request>
}

const serialNumbers = /* @__PURE__ */ new WeakMap<Signer, number>()
let lastSerialNumber = 0

function serialNumberOf(key: Signer): number {
  const serialNumber = serialNumbers.get(key) ?? ++lastSerialNumber
  serialNumbers.set(key, serialNumber)
  return serialNumber
}

/** The name of a URL's slot in the cache, for this requester or for none. */
export function toSlotName(url: string, requester: Requester | undefined): string {
  if (!requester) {
    return url
  }
  const { key } = requester
  const fingerprint = key.nonceScope?.() ?? serialNumberOf(key)
  // A public half has its private key's fingerprint, but cannot sign for it.
  const type = 'type' in key ? key.type : undefined
  // No URL starts with a brace, so this is never the name of an unsigned slot.
  return JSON.stringify({ url, keyid: key.keyid, fingerprint, type })
}

/**
 * The same for a shared cache. A serial number means nothing to another process, so there a key without a
 * `nonceScope` goes by its `keyid` alone, as it does at the key server.
 */
export function toSharedName(url: string, requester: Requester | undefined): string {
  if (!requester) {
    return url
  }
  const { key } = requester
  return JSON.stringify({ url, keyid: key.keyid, fingerprint: key.nonceScope?.() })
}
