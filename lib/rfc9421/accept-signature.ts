// RFC 9421 section 5.1: the Accept-Signature field.
import { fail, messageOf } from '../errors.js'
import { DEFAULT_LIMITS } from '../limits.js'
import { toSection } from '../message/section.js'
import {
  type BareItem,
  isInnerList,
  type Member,
  type Parameters,
  serializeKey,
  serializeParameters,
  toParameters,
} from '../message/structured-fields.js'
import { checkArgument } from '../options.js'
import { parseComponent, toComponent, toCovered } from './component.js'
import { findTypeMismatch } from './parameters.js'
import { parseLabelled } from './signature-fields.js'

/** One signature that a peer asks for. `true` asks for a parameter without fixing its value. */
export interface SignatureRequest {
  readonly label: string
  readonly components: readonly string[]
  readonly params?: Readonly<Record<string, BareItem | undefined>>
}

function areRequestedParameters(parameters: Parameters): boolean {
  return [...parameters].every(([name, value]) => value === true || !findTypeMismatch(name, value))
}

function toSignatureRequest(label: string, member: Member): Required<SignatureRequest> {
  const [, parameters] = member
  if (!isInnerList(member) || !areRequestedParameters(parameters)) {
    fail(
      'malformed_signature',
      `Accept-Signature's "${label}" is not an inner list with signature parameters`,
    )
  }
  const [items] = member
  return {
    label,
    components: toCovered(items.map(toComponent)).texts,
    params: Object.fromEntries(parameters),
  }
}

/**
 * Lists the signatures that an `Accept-Signature` value asks for. An absent field asks for none.
 *
 * @throws {SignatureError} `malformed_signature`, `invalid_component` or `limit_exceeded`.
 * @example
 * ```ts
 * import { parseAcceptSignature } from 'httpseal'
 *
 * const [wanted] = parseAcceptSignature(response.headers.get('accept-signature'))
 * console.log(wanted?.components)
 * ```
 */
export function parseAcceptSignature(value: string | null | undefined): Required<SignatureRequest>[] {
  const field = toSection({ 'accept-signature': value }).value('accept-signature') ?? ''
  const members = parseLabelled('Accept-Signature', field, DEFAULT_LIMITS)
  return Array.from(members, ([label, member]) => toSignatureRequest(label, member))
}

function serializeSignatureRequest({ label, components, params = {} }: SignatureRequest): string {
  checkArgument(typeof label === 'string', 'label', 'a string')
  const { serialized } = toCovered(components.map(parseComponent))
  return `${serializeKey(label)}=${serialized}${serializeParameters(toParameters(params))}`
}

/**
 * Makes an `Accept-Signature` value that asks for these signatures.
 *
 * @throws {TypeError} If a label, component or parameter cannot be written.
 * @example
 * ```ts
 * import { acceptSignature } from 'httpseal'
 *
 * const value = acceptSignature({ label: 'sig1', components: ['@status'], params: { created: true } })
 * // sig1=("@status");created
 * ```
 */
export function acceptSignature(requests: SignatureRequest | readonly SignatureRequest[]): string {
  const list = [requests].flat()
  const labels = new Set(list.map((request) => request?.label))
  checkArgument(labels.size === list.length, 'Each label', 'different')
  try {
    return list.map(serializeSignatureRequest).join(', ')
  } catch (cause) {
    throw new TypeError(`Not a signature request: ${messageOf(cause)}`, { cause })
  }
}
