// A covered Digest, with what http-signature-go adds to RFC 3230: its own spellings, and a keyed member.
import { hashBytes } from '../../algorithms/hash.js'
import { canonicalName } from '../../algorithms/names.js'
import { asBytes, type Bytes } from '../../bytes.js'
import { isDigestAlgorithm } from '../../digest/content-digest.js'
import type { CoveredDigest } from '../../digest/covered.js'
import { decodeLegacyMember, type LegacyMember, parseLegacyDigest } from '../../digest/legacy.js'
import { toBase64 } from '../../encodings.js'
import { fail } from '../../errors.js'
import type { Signer, Verifier } from '../../keys/types.js'
import type { MessageView } from '../../message/view.js'
import { signBytes } from '../../sign/signature.js'
import { verifyBytes } from '../../verify/signature.js'
import { findDraftName, isDraftName, nameFits } from './algorithms.js'
import { type Dialect, GO_DIALECT } from './options.js'

/** The members of a Digest field that can be checked. */
export interface DigestMembers {
  readonly hashes: readonly CoveredDigest[]
  /** A signature over the body, named after its algorithm. */
  readonly keyed?: CoveredDigest
}

export const NO_MEMBERS: DigestMembers = { hashes: [] }

/** http-signature-go spells a hash without its hyphen. */
const GO_HASHES: ReadonlyMap<string, string> = /* @__PURE__ */ new Map([
  ['sha256', 'sha-256'],
  ['sha384', 'sha-384'],
  ['sha512', 'sha-512'],
])

function toCoveredDigest(member: LegacyMember): CoveredDigest {
  return { field: 'digest', algorithm: member.algorithm, digest: decodeLegacyMember(member) }
}

function withStandardName({ algorithm, value }: LegacyMember): LegacyMember {
  return { algorithm: GO_HASHES.get(algorithm) ?? algorithm, value }
}

function listGoMembers(members: readonly LegacyMember[]): DigestMembers {
  const hashes = members.filter(({ algorithm }) => GO_HASHES.has(algorithm)).map(withStandardName)
  const [keyed, another] = members.filter(({ algorithm }) => isDraftName(algorithm))
  if (another) {
    fail('digest_mismatch', '"digest" has more than one keyed member')
  }
  return { hashes: hashes.map(toCoveredDigest), keyed: keyed && toCoveredDigest(keyed) }
}

/**
 * For a covered Digest. Members with weak or unknown hashes are passed over. Unlike the core, this
 * takes the field to be of the body at hand even beside a Content-Range, as cavage's signers do.
 */
export function listDigestMembers(view: MessageView, dialect: Dialect): DigestMembers {
  const field = view.field('digest') ?? ''
  // That dialect signs a header that is not there. It vouches for no body.
  if (dialect === GO_DIALECT && field === '') {
    return NO_MEMBERS
  }
  const members = parseLegacyDigest(field)
  const standard = members.filter(({ algorithm }) => isDigestAlgorithm(algorithm)).map(toCoveredDigest)
  const { hashes, keyed } = dialect === GO_DIALECT ? listGoMembers(members) : NO_MEMBERS
  if (standard.length === 0 && hashes.length === 0 && !keyed) {
    fail('unsupported_algorithm', 'The covered Digest has no SHA-256 or SHA-512')
  }
  return { hashes: [...standard, ...hashes], keyed }
}

export async function checkKeyedDigest(
  view: MessageView,
  { algorithm, digest }: CoveredDigest,
  key: Verifier,
): Promise<void> {
  if (!nameFits(algorithm, canonicalName(key.alg))) {
    fail('digest_mismatch', `The keyed digest states ${algorithm}, which is not the key's algorithm`)
  }
  if (!(await verifyBytes(key, await view.body.read(), asBytes(digest)))) {
    fail('digest_mismatch', `The body does not match ${algorithm} in "digest"`)
  }
}

async function createMember(body: Bytes, member: string, key: Signer, dialect: Dialect): Promise<string> {
  if (member === 'keyed') {
    return `${findDraftName(key.alg)}=${toBase64(await signBytes(key, body))}`
  }
  const name = dialect === GO_DIALECT ? member.replace('-', '') : member
  return `${name.toUpperCase()}=${toBase64(await hashBytes(member, body))}`
}

/** Each of `members` is a hash, or `keyed`. */
export async function createDigestValue(
  body: Bytes,
  members: readonly string[],
  key: Signer,
  dialect: Dialect,
): Promise<string> {
  const written: string[] = []
  for (const member of members) {
    written.push(await createMember(body, member, key, dialect))
  }
  return written.join(',')
}
