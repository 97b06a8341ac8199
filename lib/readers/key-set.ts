// The keys of a document that a person saved or pasted. Unlike a published one, it may hold private keys.
import { quote } from '../explain/hint.js'
import { thumbprint } from '../keys/export.js'
import type { Key } from '../keys/types.js'
import type { KeyResolver } from '../verify/options.js'
import type { ListedKey } from './key-list.js'
import { failUnreadable } from './unreadable.js'

/** A key of the set that could be imported. */
interface SavedSetKey {
  readonly key: Key
  /** Web Bot Auth names a key by this, whatever its `kid` is. A secret has none. */
  readonly thumbprint: string | undefined
  importAs(keyid: string): Promise<Key>
}

const MOST_KEYS = 1000

async function importMember({ id, importAs }: ListedKey): Promise<SavedSetKey> {
  const key = await importAs(id)
  return { key, thumbprint: key.type === 'secret' ? undefined : await thumbprint(key), importAs }
}

/** A key that cannot be imported spoils no other. Its fault is reported when it is asked for, or is the only one. */
export class SavedKeySet {
  readonly #members: SavedSetKey[] = []
  /** Why a key could not be imported, by its `kid`. */
  readonly #faults = new Map<string | undefined, unknown>()

  static async import(listed: readonly ListedKey[]): Promise<SavedKeySet> {
    if (listed.length === 0 || listed.length > MOST_KEYS) {
      failUnreadable(`A key set must have from 1 to ${MOST_KEYS} keys`)
    }
    const set = new SavedKeySet()
    for (const one of listed) {
      try {
        set.#members.push(await importMember(one))
      } catch (error) {
        set.#faults.set(one.id, error)
      }
    }
    if (set.#members.length === 0) {
      throw set.#faults.values().next().value
    }
    return set
  }

  get #onlyKey(): Key | undefined {
    return this.#members.length === 1 ? this.#members[0]?.key : undefined
  }

  async #find(keyid: string): Promise<Key | undefined> {
    const named = this.#members.find(({ key }) => key.keyid === keyid)
    if (named) {
      return named.key
    }
    if (this.#faults.has(keyid)) {
      throw this.#faults.get(keyid)
    }
    return this.#members.find((member) => member.thumbprint === keyid)?.importAs(keyid)
  }

  /** The key whose `kid` or thumbprint is `keyid`. Without a `keyid`, the set must have just one key. */
  async choose(keyid: string | undefined): Promise<Key> {
    if (keyid !== undefined) {
      return (await this.#find(keyid)) ?? failUnreadable(`The key set has no key ${quote(keyid)}`)
    }
    return (
      this.#onlyKey ??
      failUnreadable((names) => `The key set has several keys: choose one with ${names.keyid}`)
    )
  }

  /** Finds each signature's key. A set's only key is always tried, so that a hint can name a wrong `keyid`. */
  toResolver(): KeyResolver {
    return async ({ params: { keyid } }) =>
      (keyid === undefined ? undefined : await this.#find(keyid)) ?? this.#onlyKey
  }
}
