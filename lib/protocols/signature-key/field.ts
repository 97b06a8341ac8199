// draft-hardt-httpbis-signature-key-09 section 3: the Signature-Key field.
import { fail } from '../../errors.js'
import { DEFAULT_LIMITS } from '../../limits.js'
import {
  type BareItem,
  type Dictionary,
  type Member,
  serializeDictionary,
  toParameters,
} from '../../message/structured-fields.js'
import { checkArgument, checkOptions } from '../../options.js'
import { parseLabelled } from '../../rfc9421/signature-fields.js'
import { findToken } from '../naming-field.js'
import { type FieldValue, serializeArgument, toFieldText, toToken } from './values.js'

export const FIELD = 'Signature-Key'
/** The field as a signature covers it. */
export const COMPONENT = 'signature-key'

export const SCHEMES = ['hwk', 'jwks_uri', 'jwks', 'jwt', 'jkt-jwt', 'self-jwt', 'x509'] as const

/** The schemes that can be signed and verified. */
export type Scheme = (typeof SCHEMES)[number]

/** The draft's revision. The default is `'09'`. */
export type Revision = '09' | '04'

/** One member of `Signature-Key`. Nothing in it is verified. */
export interface SignatureKeyMember {
  readonly label: string
  readonly scheme: string
  /** The parameters in their order, known or not. */
  readonly params: Readonly<Record<string, BareItem | undefined>>
}

export function isScheme(name: unknown): name is Scheme {
  return SCHEMES.some((scheme) => scheme === name)
}

export function toRevision(revision: unknown = '09'): Revision {
  checkArgument(revision === '09' || revision === '04', 'revision', "'09' or '04'")
  return revision
}

export function toSignatureKeyMember(label: string, member: Member, revision: Revision): SignatureKeyMember {
  const [value, parameters] = member
  // remitly-oss/httpsig-go also reads a scheme in quotes.
  const scheme = revision === '04' && typeof value === 'string' ? value : findToken(value)
  if (scheme === undefined) {
    fail('malformed_signature', `The scheme of ${FIELD}'s "${label}" is not a token`)
  }
  return { label, scheme, params: Object.fromEntries(parameters) }
}

/** Throws a `TypeError` for a member that could not be serialized. */
export function toDictionaryMember({ label, scheme, params = {} }: SignatureKeyMember): Member {
  const member = toToken(scheme, toParameters(params))
  checkArgument(typeof label === 'string', 'label', 'a string')
  serializeArgument(FIELD, () => serializeDictionary(new Map([[label, member]])))
  return member
}

function parseField(value: FieldValue): Dictionary {
  return parseLabelled(FIELD, toFieldText(value), DEFAULT_LIMITS)
}

/**
 * Parses a `Signature-Key` value into its members, in order. An absent field has none. It does **not**
 * verify anything, and it keeps unknown schemes and parameters.
 *
 * @throws {SignatureError} `malformed_signature` or `limit_exceeded`.
 * @throws {TypeError} For a mistake in the options.
 * @example
 * ```ts
 * import { parseSignatureKey } from 'httpseal/signature-key'
 *
 * const schemes = parseSignatureKey(request.headers.get('signature-key')).map(({ scheme }) => scheme)
 * ```
 */
export function parseSignatureKey(
  value: string | null | undefined,
  options: {
    /** The draft's revision. Default `'09'`. */
    revision?: Revision
  } = {},
): SignatureKeyMember[] {
  checkOptions(options, { revision: 'custom' })
  const revision = toRevision(options.revision)
  return Array.from(parseField(value), ([label, member]) => toSignatureKeyMember(label, member, revision))
}

/**
 * Serializes one member, or several, as a `Signature-Key` value.
 *
 * @throws {TypeError} For a repeated label, or for anything that a Structured Field cannot hold.
 * @example
 * ```ts
 * import { serializeSignatureKey } from 'httpseal/signature-key'
 *
 * const value = serializeSignatureKey({ label: 'sig1', scheme: 'jwks', params: { url, kid: '2027' } })
 * ```
 */
export function serializeSignatureKey(members: SignatureKeyMember | readonly SignatureKeyMember[]): string {
  const list = [members].flat()
  const dictionary = new Map(list.map((member) => [member.label, toDictionaryMember(member)]))
  checkArgument(dictionary.size === list.length, 'Each label', 'different')
  return serializeDictionary(dictionary)
}

/**
 * Adds one member to a `Signature-Key` value, or replaces the one with its label. The others stay as they are.
 *
 * @throws {SignatureError} `malformed_signature` or `limit_exceeded` for a bad value.
 * @throws {TypeError} For a bad member.
 * @example
 * ```ts
 * import { updateSignatureKey } from 'httpseal/signature-key'
 *
 * const member = { label: 'proxy', scheme: 'jwks', params: { url, kid: '2027' } }
 * const value = updateSignatureKey(request.headers.get('signature-key'), member)
 * ```
 */
export function updateSignatureKey(value: string | null | undefined, member: SignatureKeyMember): string {
  const members = parseField(value)
  members.set(member.label, toDictionaryMember(member))
  return serializeDictionary(members)
}
