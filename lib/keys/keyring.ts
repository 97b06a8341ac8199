import { checkArgument, isObject } from '../options.js'
import type { Verifier } from './types.js'

/** A key resolver by `keyid`, whose keys can change while it is in use. */
export interface Keyring {
  (signature: { readonly params: { readonly keyid?: string } }): Verifier | undefined
  /** Adds a key, in place of any with the same `keyid`. */
  add(key: Verifier): Keyring
  /** Removes a key. True if it was there. */
  delete(keyid: string): boolean
}

/**
 * Makes a key resolver for the `key` option, which finds a key by the signature's `keyid`.
 *
 * @throws {TypeError} If a key has no `keyid`, or if two keys in the list have the same one.
 * @example
 * ```ts
 * import { createVerifier, importKey, keyring } from 'httpseal'
 *
 * const ring = keyring([await importKey(publicPem, { keyid: '2027' })])
 * const verifier = createVerifier({ key: ring })
 * ```
 */
export function keyring(keys: Iterable<Verifier> = []): Keyring {
  checkArgument(isObject(keys) && Symbol.iterator in keys, 'keys', 'a list')
  const byId = new Map<string | undefined, Verifier>()
  const ring: Keyring = ({ params }) => byId.get(params.keyid)
  ring.add = (key) => {
    checkArgument(
      typeof key?.keyid === 'string' && typeof key.verify === 'function',
      'A key in a keyring',
      'a key with a keyid, as from importKey(pem, { keyid })',
    )
    byId.set(key.keyid, key)
    return ring
  }
  ring.delete = (keyid) => byId.delete(keyid)
  for (const key of keys) {
    checkArgument(!byId.has(key?.keyid), 'Each keyid in a keyring', 'different')
    ring.add(key)
  }
  return ring
}
