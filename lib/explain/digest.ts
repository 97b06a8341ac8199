// Finds what a covered digest is really of, and how it was written.
import { hashBytes } from '../algorithms/hash.js'
import { type Bytes, equalBytes, toLatin1 } from '../bytes.js'
import { checkDigests } from '../digest/check.js'
import { isEncoded } from '../digest/coding.js'
import { serializeDigestMember } from '../digest/content-digest.js'
import { listCoveredDigests } from '../digest/covered.js'
import { fromAnyBase64, fromHex } from '../encodings.js'
import type { MessageView } from '../message/view.js'
import { otherBodies } from './bodies.js'
import type { Subject } from './guess.js'
import { type Hint, orNothing, orNothingLater, quote } from './hint.js'

interface Stated {
  readonly algorithm: string
  readonly digest: Bytes
  /** What is true of its syntax, if it is a digest at all. */
  readonly hints: readonly Hint[]
}

const MEMBER = /^sha-?(256|512)=([:"]?)([\w+/=-]{40,200})\2$/i

/** Reads a member in RFC 9530's syntax or RFC 3230's, in whichever encoding gives a digest's length. */
function readMember(field: string, member: string): Stated[] {
  const [, bits, delimiter, text = ''] = MEMBER.exec(member) ?? []
  const algorithm = `sha-${bits}`
  const readings = {
    [/[-_]/.test(text) ? 'base64url' : '']: () => fromAnyBase64(text),
    hex: () => fromHex(text),
    'base64 of its hex': () => fromHex(toLatin1(fromAnyBase64(text))),
  }
  return Object.entries(readings).flatMap(([encoding, read]) => {
    const digest = orNothing(read)
    if (!digest || digest.length * 8 !== Number(bits)) return []
    const cure = `It must send Content-Digest: ${serializeDigestMember(algorithm, digest)} (RFC 9530 section 2).`
    const hints: Hint[] = []
    if (field === 'digest' || delimiter !== ':' || !member.startsWith(algorithm)) {
      hints.push({
        code: 'digest_syntax',
        message: `The sender wrote ${field} in the old Digest syntax: ${quote(member)}. ${cure}`,
      })
    }
    if (encoding)
      hints.push({
        code: 'digest_encoding',
        message: `The sender wrote the digest in ${field} as ${encoding}, not base64. ${cure}`,
      })
    return { algorithm, digest, hints }
  })
}

async function findBody(view: MessageView, field: string): Promise<Hint[]> {
  const stated = (view.field(field) ?? '').split(',', 8).flatMap((member) => readMember(field, member.trim()))
  if (!stated.length) return []
  // Unencoded-Digest is meant to be of the body before compression.
  const encoded = field !== 'unencoded-digest' && isEncoded(view)
  for await (const { body, hints } of otherBodies(
    await view.body.read(),
    encoded,
    view.context.limits.bodyBytes,
  )) {
    for (const algorithm of new Set(stated.map((one) => one.algorithm))) {
      const digest = await hashBytes(algorithm, body)
      const match = stated.find((one) => equalBytes(one.digest, digest))
      if (match) return [...hints, ...match.hints]
    }
  }
  return []
}

export async function digestHints({ view, covered }: Subject): Promise<Hint[]> {
  const holds = await orNothingLater(async () => {
    const claims = listCoveredDigests(view, covered.list)
    if (claims.length) await checkDigests(view.body, claims)
    return claims.length > 0
  })
  const field = ['content-digest', 'unencoded-digest', 'digest'].find((wanted) =>
    covered.list.some(({ name, req, tr }) => name === wanted && !req && !tr),
  )
  if (holds || !field) return []
  return (await orNothingLater(() => findBody(view, field))) ?? []
}
