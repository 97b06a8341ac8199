// Finds what a covered digest is really of, and how it was written.
import { hashBytes } from '../algorithms/hash.js'
import { type Bytes, equalBytes, toLatin1 } from '../bytes.js'
import { checkDigests } from '../digest/check.js'
import { isEncoded } from '../digest/coding.js'
import { serializeDigestMember } from '../digest/content-digest.js'
import { fromAnyBase64, fromHex, toBase64 } from '../encodings.js'
import type { MessageView } from '../message/view.js'
import { listDecompressedBodies, listOtherBodies, type OtherBody } from './bodies.js'
import { type Hint, orNothing, orNothingLater, quote } from './hint.js'
import type { Subject } from './subject.js'

const DIGEST_FIELDS = ['content-digest', 'unencoded-digest', 'repr-digest', 'digest']
const MOST_MEMBERS = 8
const DIGEST_BITS = ['256', '512']

/** A member in the syntax of RFC 9530 or of RFC 3230, or without its algorithm; in base64, base64url or hex. */
const DIGEST_MEMBER =
  /^(?:sha-?(?<bits>256|512)=)?(?<delimiter>[:"]?)(?<text>[\w+/=-]{40,200})\k<delimiter>$/i
const ONLY_IN_BASE64URL = /[-_]/

/** One way to understand a member of a digest field. */
interface StatedDigest {
  readonly field: string
  readonly member: string
  readonly algorithm: string
  readonly digest: Bytes
  readonly encoding: string
  /** How its syntax departs from the field's, if it does. */
  readonly flaw: string | undefined
}

function findSyntaxFlaw(
  field: string,
  member: string,
  algorithm: string,
  delimiter = '',
): string | undefined {
  if (field === 'digest') {
    const isRight = delimiter === '' && member.toLowerCase().startsWith(algorithm)
    return isRight ? undefined : 'in a syntax that it does not have'
  }
  return delimiter === ':' && member.startsWith(algorithm) ? undefined : 'in the old Digest syntax'
}

/** The member under each encoding that gives it a digest's length. */
function parseMember(field: string, member: string): StatedDigest[] {
  const { bits, delimiter, text = '' } = DIGEST_MEMBER.exec(member)?.groups ?? {}
  const possibleBits = bits ? [bits] : DIGEST_BITS
  const decodings = [
    { encoding: ONLY_IN_BASE64URL.test(text) ? 'base64url' : 'base64', decode: () => fromAnyBase64(text) },
    { encoding: 'hex', decode: () => fromHex(text) },
    { encoding: 'base64 of its hex', decode: () => fromHex(toLatin1(fromAnyBase64(text))) },
  ]
  return decodings.flatMap(({ encoding, decode }) => {
    const digest = orNothing(decode)
    if (!digest || !possibleBits.includes(`${digest.length * 8}`)) {
      return []
    }
    const algorithm = `sha-${digest.length * 8}`
    const flaw = bits ? findSyntaxFlaw(field, member, algorithm, delimiter) : 'without the name of its hash'
    return { field, member, algorithm, digest, encoding, flaw }
  })
}

function describeRightForm({ field, algorithm, digest }: StatedDigest): string {
  if (field === 'digest') {
    return `Digest: ${algorithm.toUpperCase()}=${toBase64(digest)} (RFC 3230 section 4.3.2)`
  }
  const member = serializeDigestMember(algorithm, digest)
  return field === 'repr-digest'
    ? `Repr-Digest: ${member} (RFC 9530 section 3)`
    : `Content-Digest: ${member} (RFC 9530 section 2)`
}

/** What is wrong with the way that a right digest was written. */
function listSyntaxHints(subject: Subject, stated: StatedDigest): Hint[] {
  const { field, member, encoding, flaw } = stated
  const understood = orNothing(() => subject.listDigests()) ?? []
  if (understood.some(({ digest }) => equalBytes(digest, stated.digest))) {
    return []
  }
  const cure = `It must send ${describeRightForm(stated)}.`
  const hints: Hint[] = []
  if (flaw) {
    const message = `The sender wrote ${field} ${flaw}: ${quote(member)}. ${cure}`
    hints.push({ code: 'digest_syntax', message })
  }
  if (encoding !== 'base64') {
    const message = `The sender wrote the digest in ${field} as ${encoding}, not base64. ${cure}`
    hints.push({ code: 'digest_encoding', message })
  }
  return hints
}

async function* listBodies(view: MessageView, field: string): AsyncGenerator<OtherBody> {
  const body = await view.body.read()
  yield* listOtherBodies(body)
  // Unencoded-Digest is meant to be of the body before compression.
  if (field !== 'unencoded-digest' && isEncoded(view)) {
    yield* listDecompressedBodies(body, view.context.limits.bodyBytes)
  }
}

async function searchBodies(subject: Subject, field: string): Promise<Hint[]> {
  const { view } = subject
  const members = (view.field(field) ?? '').split(',', MOST_MEMBERS)
  const stated = members.flatMap((member) => parseMember(field, member.trim()))
  if (stated.length === 0) {
    return []
  }
  const algorithms = new Set(stated.map(({ algorithm }) => algorithm))
  for await (const { body, hints } of listBodies(view, field)) {
    for (const algorithm of algorithms) {
      const hash = await hashBytes(algorithm, body)
      const match = stated.find(({ digest }) => equalBytes(digest, hash))
      if (match) {
        return [...hints, ...listSyntaxHints(subject, match)]
      }
    }
  }
  return []
}

async function hasMatchingDigest(subject: Subject): Promise<boolean> {
  try {
    const digests = subject.listDigests()
    await checkDigests(subject.view.body, digests)
    return digests.length > 0
  } catch {
    return false
  }
}

export async function listDigestHints(subject: Subject): Promise<Hint[]> {
  const ownHeaders = subject.covered.list.filter(({ req, tr }) => !req && !tr)
  const field = DIGEST_FIELDS.find((wanted) => ownHeaders.some(({ name }) => name === wanted))
  if (!field || (await hasMatchingDigest(subject))) {
    return []
  }
  return (await orNothingLater(() => searchBodies(subject, field))) ?? []
}
