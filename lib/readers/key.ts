// A key that a person saved or pasted. No error repeats any of it.
import type { JWK } from 'jose'
import type { Algorithm } from '../algorithms/names.js'
import { requireAlgorithm } from '../algorithms/webcrypto.js'
import { orNothing } from '../explain/hint.js'
import { type ImportOptions, importKey } from '../keys/import.js'
import { decodeText, parseKeyText } from '../keys/text.js'
import type { Key } from '../keys/types.js'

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

/** `importKey` takes a secret's JWK only as an object. Here a person has chosen the file, so it is passed as one. */
function findJwk(text: string): JWK | undefined {
  const parsed = orNothing(() => parseKeyText(text))
  return parsed && 'kty' in parsed ? parsed : undefined
}

/**
 * Takes whatever `importKey` does, and a secret as an `oct` JWK. The key is extractable, so that
 * `explain` can try it with other paddings and hashes.
 *
 * @throws {SignatureError} As `importKey` does.
 */
export async function parseKey(bytes: Uint8Array, options: SavedKeyOptions = {}): Promise<Key> {
  const text = decodeText(bytes)
  const alg = options.alg ?? toAlgorithm(ALGORITHM_NOTE.exec(text)?.[1])
  return importKey(findJwk(text) ?? bytes, { ...options, alg, extractable: true })
}
