// The signatures that a message's headers hold.
import { type Limits, toLimits } from '../limits.js'
import { type FieldSection, toSection } from '../message/section.js'
import type { Fields } from '../message/types.js'
import { checkOptions } from '../options.js'
import type { SignatureParams } from './parameters.js'
import { parseCandidates, type Rfc9421Candidate } from './signature-fields.js'
import { parseUsualCandidate } from './usual-signature.js'

/** A signature as the message states it. Nothing in it is verified. */
export interface Signature {
  readonly label: string
  /** The same as `params.keyid`. */
  readonly keyid: string | undefined
  /** Covered components, written as the options take them: `@path`, `example-dict;key="a"`. */
  readonly components: readonly string[]
  readonly params: SignatureParams
  readonly signature: Uint8Array
}

/** RFC 9421 section 3.2, step 1. The list is empty if the message has neither field. */
export function listCandidates(headers: FieldSection): Rfc9421Candidate[] {
  const input = headers.value('signature-input') ?? ''
  const signature = headers.value('signature') ?? ''
  const usual = parseUsualCandidate(input, signature, headers.limits)
  return usual ? [usual] : parseCandidates(input, signature, headers.limits)
}

/**
 * Lists the signatures in a message's headers, in order. **Nothing is verified**: anyone could have
 * written them.
 *
 * @throws {SignatureError} `malformed_signature`, `invalid_component` or `limit_exceeded`.
 * @throws {TypeError} For a mistake in the options.
 * @example
 * ```ts
 * import { parseSignatures } from 'httpseal'
 *
 * for (const { label, keyid } of parseSignatures(request.headers)) {
 *   console.log(label, JSON.stringify(keyid))
 * }
 * ```
 */
export function parseSignatures(
  headers: Fields,
  options: {
    /** How much of the fields is read. Default: as each member of {@link Limits} states. */
    limits?: Partial<Limits>
  } = {},
): Signature[] {
  checkOptions(options, { limits: 'object' })
  return listCandidates(toSection(headers, toLimits(options.limits))).map(({ label, params, parts }) => {
    const { covered, signature } = parts()
    return { label, keyid: params.keyid, components: covered.texts, params, signature }
  })
}
