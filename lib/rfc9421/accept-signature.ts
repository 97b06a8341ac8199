// RFC 9421 section 5.1.
import { fail } from '../errors.js'
import { DEFAULT_LIMITS } from '../limits.js'
import {
  type BareItem,
  isInnerList,
  serializeKey,
  serializeParameters,
} from '../message/structured-fields.js'
import { MessageView } from '../message/view.js'
import { checkArgument } from '../options.js'
import { parseWanted, toComponent, toCovered } from './component.js'
import { misfit } from './parameters.js'
import { parseLabelled } from './signature-fields.js'

/** One signature that a peer asks for. `true` asks for a parameter without fixing its value. */
export interface SignatureRequest {
  readonly label: string
  readonly components: readonly string[]
  readonly params?: Readonly<Record<string, BareItem | undefined>>
}

/** The signatures that an `Accept-Signature` value asks for; none if it is absent. */
export function parseAcceptSignature(value: string | null | undefined): Required<SignatureRequest>[] {
  const limits = DEFAULT_LIMITS
  const field = new MessageView({ status: 200, headers: { value } }, { limits }).field('value') ?? ''
  return Array.from(parseLabelled('Accept-Signature', field, limits), ([label, member]) => {
    if (
      !isInnerList(member) ||
      [...member[1]].some(([name, given]) => given !== true && misfit(name, given))
    ) {
      fail(
        'malformed_signature',
        `Accept-Signature's "${label}" is not an inner list with signature parameters`,
      )
    }
    return {
      label,
      components: toCovered(member[0].map(toComponent)).texts,
      params: Object.fromEntries(member[1]),
    }
  })
}

/** An `Accept-Signature` value that asks for these signatures. */
export function acceptSignature(requests: SignatureRequest | readonly SignatureRequest[]): string {
  const list = [requests].flat()
  checkArgument(
    new Set(list.map((request) => request?.label)).size === list.length,
    'Each label',
    'different',
  )
  try {
    return list
      .map(({ label, components, params = {} }) => {
        checkArgument(typeof label === 'string', 'label', 'a string')
        const { wire } = toCovered(components.map((text) => parseWanted(text).component))
        const given = Object.entries(params).filter(
          (entry): entry is [string, BareItem] => entry[1] !== undefined,
        )
        return `${serializeKey(label)}=${wire}${serializeParameters(given)}`
      })
      .join(', ')
  } catch (cause) {
    throw new TypeError(`Not a signature request: ${(cause as Error).message}`, { cause })
  }
}
