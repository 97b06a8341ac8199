// A copy of a message may lack the body, or hold only a likeness of it. Such a body is *lost*. It must never
// pass for an empty one, so reading it fails.
import { fromLatin1 } from '../bytes.js'
import { SignatureError } from '../errors.js'
import type { FieldLookup } from '../message/fields.js'
import { findContentLength } from './framing.js'
import { findStatedReading, statedDigests } from './stated-digest.js'
import { toUtf8Text } from './text.js'
import type { LostBody, SavedBody } from './types.js'

/** What is left of bytes that were not UTF-8, once a tool has taken them for text. */
const REPLACEMENT_CHARACTER = toUtf8Text('\ufffd')

export class LostBodyError extends SignatureError {
  readonly lostBody: LostBody

  constructor(lostBody: LostBody) {
    super('body_unavailable', `The body was not checked: ${lostBody.reason}`)
    this.lostBody = lostBody
  }
}

/** `text` has one character for each byte. */
export function toBody(text: string): SavedBody {
  return { body: fromLatin1(text) }
}

export function toLostBody(lostBody: LostBody): SavedBody {
  return { body: () => Promise.reject(new LostBodyError(lostBody)), lostBody }
}

export interface Absence {
  /** Why the copy would not show a body. */
  readonly reason: string
  /** The message may have had a body even if its headers show no sign of one. */
  readonly isBodyLikely?: boolean
}

/** For a copy with no body. The headers tell whether the message had none either. */
export async function toAbsentBody(
  field: FieldLookup,
  { reason, isBodyLikely }: Absence,
): Promise<SavedBody> {
  const length = findContentLength(field)
  if (length !== undefined) {
    return length === 0 ? toBody('') : toLostBody({ reason, isKnownToExist: true })
  }
  if ((await findStatedReading([''], field)) !== undefined) {
    return toBody('')
  }
  if (isBodyLikely || field('transfer-encoding') || statedDigests(field)) {
    return toLostBody({ reason, isKnownToExist: false })
  }
  return toBody('')
}

/** For a copy that no digest vouches for. It is taken as the body unless it shows that it is not. */
export function toCopiedBody(text: string, field: FieldLookup): SavedBody {
  const length = findContentLength(field)
  if (length !== undefined && length !== text.length) {
    const reason = `Content-Length is ${length}, but the copy has ${text.length} bytes`
    return toLostBody({ reason, isKnownToExist: length > 0 })
  }
  if (text.includes(REPLACEMENT_CHARACTER)) {
    return toLostBody({ reason: 'bytes that are not UTF-8 were replaced in the copy', isKnownToExist: true })
  }
  return toBody(text)
}

/** The reading that the message's digest vouches for, or else the first, as by {@link toCopiedBody}. */
export async function chooseBody(readings: readonly string[], field: FieldLookup): Promise<SavedBody> {
  const stated = await findStatedReading(readings, field)
  return stated === undefined ? toCopiedBody(readings[0] ?? '', field) : toBody(stated)
}

/** For a body whose Content-Encoding may have been undone. Only Unencoded-Digest is of such bytes. */
export async function toDecodedBody(readings: string[], field: FieldLookup): Promise<SavedBody> {
  const encodedField: FieldLookup = (name) => (name === 'unencoded-digest' ? undefined : field(name))
  if (!statedDigests(encodedField)) {
    return toBody((await findStatedReading(readings, field)) ?? readings[0] ?? '')
  }
  const stillEncoded = await findStatedReading(readings, encodedField)
  if (stillEncoded !== undefined) {
    return toBody(stillEncoded)
  }
  const reason = 'the copy holds it decompressed, and the digest is of the compressed bytes'
  return toLostBody({ reason, isKnownToExist: true })
}
