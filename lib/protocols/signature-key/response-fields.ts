// Sections 4 and 5: Accept-Signature-Scheme, Accept-Signature-Alg and Signature-Error.
import { joseName } from '../../discovery/public-key.js'
import { fail } from '../../errors.js'
import { isSymmetric } from '../../keys/public.js'
import {
  type Dictionary,
  type InnerList,
  type Item,
  isInnerList,
  type Member,
  parseDictionary,
  parseList,
  serializeDictionary,
  serializeList,
} from '../../message/structured-fields.js'
import { checkArgument, checkOptions, isStringList } from '../../options.js'
import { findToken } from '../naming-field.js'
import { type FieldValue, serializeArgument, toFieldText, toToken } from './values.js'

/** The codes of section 5.4. */
export type SignatureKeyErrorCode =
  | 'unsupported_algorithm'
  | 'unsupported_scheme'
  | 'cache_miss'
  | 'invalid_signature'
  | 'invalid_input'
  | 'invalid_request'
  | 'invalid_key'
  | 'unknown_key'
  | 'issuer_missing'
  | 'issuer_mismatch'
  | 'invalid_jwt'
  | 'expired_jwt'
  | 'revoked_jwt'
  | 'clock_skew'

/** What a `Signature-Error` field says. */
export interface SignatureErrorField {
  /** A peer may send a code that was registered later. */
  readonly error: SignatureKeyErrorCode | (string & {})
  /** `required_input`: the components that the server wants covered. */
  readonly requiredInput?: readonly string[]
  /** `supported_algorithms`, of revision 04: RFC 9421's names. */
  readonly supportedAlgorithms?: readonly string[]
}

/** The members of Signature-Error that are Inner Lists of Strings. */
const LIST_MEMBERS = [
  { property: 'supportedAlgorithms', name: 'supported_algorithms' },
  { property: 'requiredInput', name: 'required_input' },
] as const

function parseField<Parsed>(name: string, value: FieldValue, parse: (text: string) => Parsed): Parsed {
  const text = toFieldText(value)
  try {
    return parse(text)
  } catch (cause) {
    fail('malformed_signature', `${name} is not a valid structured field`, cause)
  }
}

function toStrings(member: Member, name: string): string[] {
  const values = isInnerList(member) ? member[0].map(([value]) => value) : undefined
  if (!isStringList(values)) {
    fail('malformed_signature', `Signature-Error's ${name} is not an inner list of strings`)
  }
  return values
}

function toInnerList(strings: readonly string[]): InnerList {
  const items = strings.map((value): Item => [value, new Map()])
  return [items, new Map()]
}

/**
 * Parses a `Signature-Error` value, and ignores its unknown members. An absent field gives `undefined`.
 *
 * @throws {SignatureError} `malformed_signature` or `limit_exceeded`.
 * @example
 * ```ts
 * import { parseSignatureError } from 'httpseal/signature-key'
 *
 * const components = parseSignatureError(response.headers.get('signature-error'))?.requiredInput
 * ```
 */
export function parseSignatureError(value: string | null | undefined): SignatureErrorField | undefined {
  const members = parseField('Signature-Error', value, parseDictionary)
  if (members.size === 0) {
    return undefined
  }
  const [code] = members.get('error') ?? []
  const error = findToken(code) ?? fail('malformed_signature', 'Signature-Error has no error token')
  const lists: { requiredInput?: string[]; supportedAlgorithms?: string[] } = {}
  for (const { property, name } of LIST_MEMBERS) {
    const member = members.get(name)
    if (member) {
      lists[property] = toStrings(member, name)
    }
  }
  return { error, ...lists }
}

/**
 * Serializes a `Signature-Error` value.
 *
 * @throws {TypeError} For an unknown property, or for anything that a Structured Field cannot hold.
 * @example
 * ```ts
 * import { serializeSignatureError } from 'httpseal/signature-key'
 *
 * const headers = { 'signature-error': serializeSignatureError({ error: 'revoked_jwt' }) }
 * ```
 */
export function serializeSignatureError(field: SignatureErrorField): string {
  checkOptions(field, { error: 'string', requiredInput: 'list', supportedAlgorithms: 'list' }, 'The field')
  const members: Dictionary = new Map([['error', toToken(field.error)]])
  for (const { property, name } of LIST_MEMBERS) {
    const strings = field[property]
    if (strings) {
      members.set(name, toInnerList(strings))
    }
  }
  return serializeArgument('Signature-Error', () => serializeDictionary(members))
}

function parseTokens(name: string, value: FieldValue): string[] {
  return parseField(name, value, parseList).flatMap(([item]) => findToken(item) ?? [])
}

function serializeTokens(name: string, tokens: readonly string[]): string {
  return serializeArgument(name, () => serializeList([...new Set(tokens)].map((token) => toToken(token))))
}

/**
 * Gives the schemes of an `Accept-Signature-Scheme` value, in the server's order of preference.
 *
 * @throws {SignatureError} `malformed_signature` or `limit_exceeded`.
 * @example
 * ```ts
 * import { parseAcceptSignatureScheme } from 'httpseal/signature-key'
 *
 * const schemes = parseAcceptSignatureScheme(response.headers.get('accept-signature-scheme'))
 * ```
 */
export function parseAcceptSignatureScheme(value: string | null | undefined): string[] {
  return parseTokens('Accept-Signature-Scheme', value)
}

/**
 * Gives the JOSE algorithm names of an `Accept-Signature-Alg` value, in the server's order of preference.
 *
 * @throws {SignatureError} `malformed_signature` or `limit_exceeded`.
 * @example
 * ```ts
 * import { parseAcceptSignatureAlg } from 'httpseal/signature-key'
 *
 * const algorithms = parseAcceptSignatureAlg(response.headers.get('accept-signature-alg'))
 * ```
 */
export function parseAcceptSignatureAlg(value: string | null | undefined): string[] {
  return parseTokens('Accept-Signature-Alg', value)
}

/**
 * Serializes an `Accept-Signature-Scheme` value.
 *
 * @throws {TypeError} For a scheme that is not a token.
 * @example
 * ```ts
 * import { serializeAcceptSignatureScheme } from 'httpseal/signature-key'
 *
 * const headers = { 'accept-signature-scheme': serializeAcceptSignatureScheme(['jwks_uri', 'jwt']) }
 * ```
 */
export function serializeAcceptSignatureScheme(schemes: readonly string[]): string {
  checkArgument(Array.isArray(schemes), 'schemes', 'a list')
  return serializeTokens('Accept-Signature-Scheme', schemes)
}

/** Section 3.3 forbids a server to list `none` or a MAC. */
function mayBeListed(alg: unknown): boolean {
  return typeof alg === 'string' && alg !== 'none' && !isSymmetric(alg)
}

/**
 * Serializes an `Accept-Signature-Alg` value. RFC 9421's names are written as JOSE's.
 *
 * @throws {TypeError} For `none`, for an HMAC algorithm, and for a name that is not a token.
 * @example
 * ```ts
 * import { serializeAcceptSignatureAlg } from 'httpseal/signature-key'
 *
 * const headers = { 'accept-signature-alg': serializeAcceptSignatureAlg(['ed25519', 'ES256']) }
 * ```
 */
export function serializeAcceptSignatureAlg(algorithms: readonly string[]): string {
  checkArgument(
    Array.isArray(algorithms) && algorithms.every(mayBeListed),
    'algorithms',
    'a list of public-key algorithms',
  )
  return serializeTokens('Accept-Signature-Alg', algorithms.map(joseName))
}
