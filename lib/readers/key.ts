// A key that a person saved or pasted. No error repeats any of it.
import type { JWK } from 'jose'
import type { Algorithm } from '../algorithms/names.js'
import { requireAlgorithm } from '../algorithms/webcrypto.js'
import { orNothing } from '../explain/hint.js'
import { type ImportOptions, importKey } from '../keys/import.js'
import { decodeText, parseKeyText } from '../keys/text.js'
import type { Key } from '../keys/types.js'
import type { KeyResolver } from '../verify/options.js'
import { findListedKeys } from './key-list.js'
import { SavedKeySet } from './key-set.js'

export type SavedKeyOptions = Omit<ImportOptions, 'extractable'>

/** The line that `keygen` writes above an RSA key, whose PEM cannot state its padding. */
const ALGORITHM_NOTE = /\balg: ([\w-]+)\s+-----BEGIN/

function checkAlgorithm(name: string): asserts name is Algorithm {
  requireAlgorithm(name)
}

/** An algorithm's name as a person typed it. It throws `unsupported_algorithm` for any other text. */
export function toAlgorithm(name: string | undefined): Algorithm | undefined {
  if (name === undefined) {
    return undefined
  }
  checkAlgorithm(name)
  return name
}

function findJson(text: string): JWK | undefined {
  const parsed = orNothing(() => parseKeyText(text))
  return ArrayBuffer.isView(parsed) ? undefined : parsed
}

async function importSaved(bytes: Uint8Array, given: SavedKeyOptions): Promise<Key | SavedKeySet> {
  const text = decodeText(bytes)
  const alg = given.alg ?? toAlgorithm(ALGORITHM_NOTE.exec(text)?.[1])
  // A key is extractable so that `explain` can try it with other paddings and hashes.
  const options = { ...given, alg, extractable: true }
  const json = findJson(text)
  const listed = json && !given.format ? findListedKeys(json, options) : undefined
  if (listed) {
    return SavedKeySet.import(listed)
  }
  // `importKey` takes a secret's JWK only as an object. Here a person has chosen the file, so it is passed as one.
  return importKey(json && 'kty' in json ? json : bytes, options)
}

/**
 * Takes whatever `importKey` does, a secret as an `oct` JWK, or a key set or an actor from which `keyid` chooses.
 *
 * @throws {SignatureError} As `importKey` does.
 * @throws {UnreadableError} If no one key of a set is chosen.
 */
export async function parseKey(bytes: Uint8Array, options: SavedKeyOptions = {}): Promise<Key> {
  const saved = await importSaved(bytes, options)
  return saved instanceof SavedKeySet ? saved.choose(options.keyid) : saved
}

/** {@link parseKey} for a verifier. Without `keyid`, each signature chooses its own key from a set. */
export async function parseVerifyingKey(
  bytes: Uint8Array,
  options: SavedKeyOptions = {},
): Promise<Key | KeyResolver> {
  if (options.keyid !== undefined) {
    return parseKey(bytes, options)
  }
  const saved = await importSaved(bytes, options)
  return saved instanceof SavedKeySet ? saved.toResolver() : saved
}
