// draft-hardt-httpbis-signature-key-09 section 3: the Signature-Key field.

import { fail } from '../../errors.js'
import { checkLimit, DEFAULT_LIMITS } from '../../limits.js'
import {
  type BareItem,
  type Dictionary,
  type Item,
  type Member,
  serializeDictionary,
} from '../../message/structured-fields.js'
import { checkArgument, checkOptions } from '../../options.js'
import { parseLabelled } from '../../rfc9421/signature-fields.js'

export const FIELD = 'Signature-Key'

export const SCHEMES = ['hwk', 'jwks_uri', 'jwks', 'jwt', 'jkt-jwt', 'self-jwt', 'x509'] as const

/** The schemes that can be signed and verified. */
export type Scheme = (typeof SCHEMES)[number]

/** The draft's revision: `'09'` by default. */
export type Revision = '09' | '04'

/** One member of `Signature-Key`. Nothing in it is verified. */
export interface SignatureKeyMember {
  readonly label: string
  readonly scheme: string
  /** In order, known or not. */
  readonly params: Readonly<Record<string, BareItem | undefined>>
}

export function readRevision(revision: unknown = '09'): Revision {
  checkArgument(revision === '09' || revision === '04', 'revision', "'09' or '04'")
  return revision
}

/** The text of a Token; `undefined` for anything else. */
export function tokenOf(member?: Member): string | undefined {
  const value = member?.[0] as { type?: string; value: string } | undefined
  return value?.type === 'token' ? value.value : undefined
}

export const toToken = (value: string, parameters: Item[1] = new Map()): Item => {
  checkArgument(typeof value === 'string', 'A token', 'a string')
  return [{ type: 'token', value }, parameters]
}

/** A field's value as a caller passes it, within the usual limit. An absent field is empty. */
export function readValue(value: string | null | undefined): string {
  checkArgument(value == null || typeof value === 'string', 'The field value', 'a string')
  checkLimit(value?.length ?? 0, DEFAULT_LIMITS, 'fieldBytes')
  return value ?? ''
}

/** Runs a serializer on the caller's own values, whose faults are mistakes in the options. */
export function write(name: string, serialize: () => string): string {
  try {
    return serialize()
  } catch (cause) {
    throw new TypeError(`Not a valid ${name}: ${(cause as Error).message}`, { cause })
  }
}

export function fromMember(label: string, member: Member, revision: Revision): SignatureKeyMember {
  const [value, parameters] = member
  // remitly-oss/httpsig-go also reads a scheme in quotes.
  const scheme = revision === '04' && typeof value === 'string' ? value : tokenOf(member)
  if (scheme === undefined) fail('malformed_signature', `The scheme of ${FIELD}'s "${label}" is not a token`)
  return { label, scheme, params: Object.fromEntries(parameters) }
}

export function toMember({ label, scheme, params = {} }: SignatureKeyMember): Member {
  const given = Object.entries(params).filter((entry): entry is [string, BareItem] => entry[1] !== undefined)
  const member = toToken(scheme, new Map(given))
  checkArgument(typeof label === 'string', 'label', 'a string')
  write(FIELD, () => serializeDictionary(new Map([[label, member]])))
  return member
}

const parse = (value: string | null | undefined): Dictionary =>
  parseLabelled(FIELD, readValue(value), DEFAULT_LIMITS)

/** The members of a `Signature-Key` value, in order and **unverified**; none if it is absent. */
export function parseSignatureKey(
  value: string | null | undefined,
  options: { revision?: Revision } = {},
): SignatureKeyMember[] {
  checkOptions(options, { revision: 'custom' })
  const revision = readRevision(options.revision)
  return Array.from(parse(value), ([label, member]) => fromMember(label, member, revision))
}

/** A `Signature-Key` value with these members. */
export function serializeSignatureKey(members: SignatureKeyMember | readonly SignatureKeyMember[]): string {
  const list = [members].flat()
  const dictionary = new Map(list.map((member) => [member.label, toMember(member)]))
  checkArgument(dictionary.size === list.length, 'Each label', 'different')
  return serializeDictionary(dictionary)
}

/** A `Signature-Key` value with one member added or replaced. The others stay as they are. */
export const updateSignatureKey = (value: string | null | undefined, member: SignatureKeyMember): string =>
  serializeDictionary(parse(value).set(member.label, toMember(member)))
