// Sections 4 and 5: Accept-Signature-Scheme, Accept-Signature-Alg and Signature-Error.

import { isSymmetric, joseName } from '../../discovery/public-key.js'
import { fail } from '../../errors.js'
import {
  type Dictionary,
  type InnerList,
  isInnerList,
  parseDictionary,
  parseList,
  serializeDictionary,
  serializeList,
} from '../../message/structured-fields.js'
import { checkArgument, checkOptions } from '../../options.js'
import { readValue, tokenOf, toToken, write } from './field.js'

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

const LISTS = [
  ['supportedAlgorithms', 'supported_algorithms'],
  ['requiredInput', 'required_input'],
] as const

function parse<T>(name: string, value: string | null | undefined, parser: (text: string) => T): T {
  const text = readValue(value)
  try {
    return parser(text)
  } catch (cause) {
    fail('malformed_signature', `${name} is not a valid structured field`, cause)
  }
}

/** What a `Signature-Error` value says; `undefined` if it is absent. Unknown members are ignored. */
export function parseSignatureError(value: string | null | undefined): SignatureErrorField | undefined {
  const members = parse('Signature-Error', value, parseDictionary)
  if (!members.size) return undefined
  const error =
    tokenOf(members.get('error')) ?? fail('malformed_signature', 'Signature-Error has no error token')
  const lists: { requiredInput?: string[]; supportedAlgorithms?: string[] } = {}
  for (const [property, name] of LISTS) {
    const member = members.get(name)
    if (!member) continue
    if (!isInnerList(member) || member[0].some(([item]) => typeof item !== 'string'))
      fail('malformed_signature', `Signature-Error's ${name} is not an inner list of strings`)
    lists[property] = member[0].map(([item]) => item as string)
  }
  return { error, ...lists }
}

/** A `Signature-Error` value. */
export function serializeSignatureError(field: SignatureErrorField): string {
  checkOptions(field, { error: 'string', requiredInput: 'list', supportedAlgorithms: 'list' }, 'The field')
  const members: Dictionary = new Map([['error', toToken(field.error)]])
  for (const [property, name] of LISTS) {
    const items = field[property]?.map((item) => [item, new Map()])
    if (items) members.set(name, [items, new Map()] as InnerList)
  }
  return write('Signature-Error', () => serializeDictionary(members))
}

const parseTokens = (name: string, value: string | null | undefined): string[] =>
  parse(name, value, parseList).flatMap((member) => tokenOf(member) ?? [])

const serializeTokens = (name: string, tokens: readonly string[]): string =>
  write(name, () => serializeList([...new Set(tokens)].map((token) => toToken(token))))

/** The schemes in an `Accept-Signature-Scheme` value, in the server's order of preference. */
export const parseAcceptSignatureScheme = (value: string | null | undefined): string[] =>
  parseTokens('Accept-Signature-Scheme', value)

/** The JOSE algorithm names in an `Accept-Signature-Alg` value, in the server's order of preference. */
export const parseAcceptSignatureAlg = (value: string | null | undefined): string[] =>
  parseTokens('Accept-Signature-Alg', value)

/** An `Accept-Signature-Scheme` value. */
export function serializeAcceptSignatureScheme(schemes: readonly string[]): string {
  checkArgument(Array.isArray(schemes), 'schemes', 'a list')
  return serializeTokens('Accept-Signature-Scheme', schemes)
}

/** An `Accept-Signature-Alg` value. RFC 9421's names are written as JOSE's. */
export function serializeAcceptSignatureAlg(algorithms: readonly string[]): string {
  // Section 3.3.
  const fit = (alg: unknown) => typeof alg === 'string' && alg !== 'none' && !isSymmetric(alg)
  checkArgument(
    Array.isArray(algorithms) && algorithms.every(fit),
    'algorithms',
    'a list of public-key algorithms',
  )
  return serializeTokens('Accept-Signature-Alg', algorithms.map(joseName))
}
