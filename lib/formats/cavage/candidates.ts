// Sections 3.1 and 4.1: the signatures that a request carries, in RFC 9421's terms.
import type { Bytes } from '../../bytes.js'
import { fromBase64 } from '../../encodings.js'
import { fail } from '../../errors.js'
import { checkLimit, type Limits, toLimits } from '../../limits.js'
import { type FieldSection, toSection } from '../../message/section.js'
import type { Fields } from '../../message/types.js'
import { checkOptions } from '../../options.js'
import { type CoveredComponents, toCovered } from '../../rfc9421/component.js'
import type { SignatureParams } from '../../rfc9421/parameters.js'
import type { Candidate } from '../../rfc9421/signature-fields.js'
import type { Signature } from '../../rfc9421/signatures.js'
import { isFaultOfOneSignature } from '../../verify/failure.js'
import { parseHttpDate } from '../time.js'
import { isLegacyName } from './algorithms.js'
import { parseCoveredName } from './base.js'
import { findChosenHeader, type HeaderOptions, holdsCredentials } from './options.js'
import { type CavageParameters, parseParameters, parseSeconds, SCHEME } from './syntax.js'

/** What a well-formed signature consists of. */
export interface CavageParts {
  readonly parameters: CavageParameters
  readonly covered: CoveredComponents
  readonly signature: Bytes
}

/** One header's signature. Its `label` is that header's name. */
export interface CavageCandidate extends Candidate {
  /** Throws if this signature is malformed. It is a step of its own, so that one fault spoils no other signature. */
  parts(): CavageParts
}

const DRAFT_HEADERS = ['signature', 'authorization']
const LISTED_NAME = /\S+/g

/** Section 2.1.6. */
function parseCovered({ headers, algorithm }: CavageParameters, limits: Limits): CoveredComponents {
  // The default is (created), which the older algorithm names rule out. Appendix C.1 has date for them.
  const defaultList = isLegacyName(algorithm) ? 'date' : '(created)'
  const names = (headers ?? defaultList).match(LISTED_NAME)
  if (!names) {
    fail('malformed_signature', 'The headers parameter is empty')
  }
  checkLimit(names.length, limits, 'components')
  return toCovered(names.map(parseCoveredName))
}

function parseParts(field: string, limits: Limits): CavageParts {
  const parameters = parseParameters(field)
  if (!parameters.keyId) {
    fail('malformed_signature', 'The signature has no keyId parameter')
  }
  if (!parameters.signature) {
    fail('malformed_signature', 'The signature has no signature parameter')
  }
  const covered = parseCovered(parameters, limits)
  try {
    return { parameters, covered, signature: fromBase64(parameters.signature) }
  } catch (cause) {
    fail('malformed_signature', 'The signature parameter is not base64', cause)
  }
}

/** `undefined` unless the field is covered and has a value. */
function findCoveredValue(
  headers: FieldSection,
  { ids }: CoveredComponents,
  name: string,
): string | undefined {
  const value = ids.has(name) ? headers.value(name) : undefined
  return value === '' ? undefined : value
}

/** A covered `(created)`, or else a covered Date. */
function findCreated(headers: FieldSection, { parameters, covered }: CavageParts): number | undefined {
  if (covered.ids.has('@created')) {
    return parseSeconds(parameters.created)
  }
  const date = findCoveredValue(headers, covered, 'date')
  if (date === undefined) {
    return undefined
  }
  return parseHttpDate(date) ?? fail('malformed_signature', 'The covered Date is not an HTTP date')
}

/** A time or a nonce counts only if it is covered: anyone can change the others. */
function toSignatureParams(headers: FieldSection, parts: CavageParts): SignatureParams {
  const { parameters, covered } = parts
  const params = {
    keyid: parameters.keyId,
    alg: parameters.algorithm,
    created: findCreated(headers, parts),
    expires: covered.ids.has('@expires') ? parseSeconds(parameters.expires) : undefined,
    nonce: findCoveredValue(headers, covered, 'nonce'),
  }
  return Object.fromEntries(Object.entries(params).filter(([, value]) => value !== undefined))
}

function toCandidate(headers: FieldSection, label: string, field: string): CavageCandidate {
  try {
    const parts = parseParts(field, headers.limits)
    return { label, params: toSignatureParams(headers, parts), parts: () => parts }
  } catch (error) {
    if (!isFaultOfOneSignature(error)) {
      throw error
    }
    return {
      label,
      params: {},
      parts() {
        throw error
      },
    }
  }
}

/** A header's value, unless it is absent or belongs to another format or scheme. */
function findSignatureField(headers: FieldSection, name: string): string | undefined {
  if (name === 'signature' && headers.value('signature-input')) {
    return undefined
  }
  const field = headers.value(name)
  if (!field) {
    return undefined
  }
  return holdsCredentials(name) && !SCHEME.test(field) ? undefined : field
}

/** The signature in the `chosen` header, or else those in the draft's two. The list may be empty. */
export function listCavageCandidates(headers: FieldSection, chosen?: string): CavageCandidate[] {
  const candidates: CavageCandidate[] = []
  for (const name of chosen === undefined ? DRAFT_HEADERS : [chosen]) {
    const field = findSignatureField(headers, name)
    if (field !== undefined) {
      candidates.push(toCandidate(headers, name, field))
    }
  }
  checkLimit(candidates.length, headers.limits, 'signatures')
  return candidates
}

/**
 * Lists the cavage signatures in a request's headers: that in `Signature`, and then that in
 * `Authorization`. `label` or `header` chooses one header. **Nothing is verified**: anyone could have
 * written them. `params` has a time or a nonce only if the signature says that it covers it.
 *
 * @throws {SignatureError} `malformed_signature`, `invalid_component` or `limit_exceeded`.
 * @throws {TypeError} For a mistake in the options.
 * @example
 * ```ts
 * import { parseSignatures } from 'httpseal/cavage'
 *
 * for (const { label, keyid } of parseSignatures(request.headers)) {
 *   console.log(label, JSON.stringify(keyid))
 * }
 * ```
 */
export function parseSignatures(
  headers: Fields,
  options: HeaderOptions & {
    /** How much of the fields is read. Default: as each member of {@link Limits} states. */
    limits?: Partial<Limits>
  } = {},
): Signature[] {
  checkOptions(options, { label: 'custom', header: 'custom', limits: 'object' })
  const section = toSection(headers, toLimits(options.limits))
  return listCavageCandidates(section, findChosenHeader(options)).map(({ label, params, parts }) => {
    const { covered, signature } = parts()
    return { label, keyid: params.keyid, components: covered.texts, params, signature }
  })
}
