// The Digest field of RFC 3230, which RFC 9530 replaces: `SHA-256=<base64>, MD5=<base64>`.
import type { Bytes } from '../bytes.js'
import { fromBase64 } from '../encodings.js'
import { fail } from '../errors.js'
import { cleanLine } from '../message/fields.js'

export interface LegacyMember {
  /** In lower case, since RFC 3230 section 4.1.1 lets it be in any. */
  readonly algorithm: string
  /** Not decoded, since each algorithm has an encoding of its own. */
  readonly value: string
}

/** The field is parsed for each signature before any key is used, so a stranger must not make that costly. */
const MOST_MEMBERS = 32

export function parseLegacyDigest(field: string): LegacyMember[] {
  const members = field.split(',', MOST_MEMBERS + 1)
  if (members.length > MOST_MEMBERS) {
    fail('digest_mismatch', `"digest" has more than ${MOST_MEMBERS} members`)
  }
  return members.map((member) => {
    const [name = ''] = member.split('=', 1)
    return { algorithm: cleanLine(name).toLowerCase(), value: member.slice(`${name}=`.length) }
  })
}

/** For a member whose algorithm is written in base64. */
export function decodeLegacyMember({ algorithm, value }: LegacyMember): Bytes {
  try {
    return fromBase64(value)
  } catch (cause) {
    fail('digest_mismatch', `${algorithm} in "digest" is not base64`, cause)
  }
}
