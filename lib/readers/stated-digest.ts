// Where a saved body can be read in several ways, the message's own digest tells which was sent. This only
// chooses a reading. Whether the digest is signed, and matches, is for verification to say.
import { hashBytes } from '../algorithms/hash.js'
import { fromLatin1 } from '../bytes.js'
import { toBase64 } from '../encodings.js'
import type { FieldLookup } from '../message/fields.js'

const DIGEST_FIELDS = ['content-digest', 'unencoded-digest', 'repr-digest', 'digest']
const HASHES = ['sha-256', 'sha-512']

/** The text of all digest fields together. It is empty if the message has none. */
export function statedDigests(field: FieldLookup): string {
  return DIGEST_FIELDS.flatMap((name) => field(name) ?? []).join(' ')
}

/** The first reading whose hash the message states. Each has one character for each byte. */
export async function findStatedReading(
  readings: readonly string[],
  field: FieldLookup,
): Promise<string | undefined> {
  const stated = statedDigests(field)
  if (!stated) {
    return undefined
  }
  for (const reading of new Set(readings)) {
    const bytes = fromLatin1(reading)
    for (const hash of HASHES) {
      if (stated.includes(toBase64(await hashBytes(hash, bytes)))) {
        return reading
      }
    }
  }
  return undefined
}
