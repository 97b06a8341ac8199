// RFC 9421 section 2.3: signature parameters.
import { fail } from '../errors.js'
import { type BareItem, type Parameters, serializeParameter } from '../message/structured-fields.js'
import { ArgumentTypeError } from '../options.js'

/** A signature's parameters, in the order that they are signed. */
export interface SignatureParams {
  readonly created?: number
  readonly expires?: number
  readonly nonce?: string
  readonly alg?: string
  readonly keyid?: string
  readonly tag?: string
  readonly [extension: string]: BareItem | undefined
}

/** Parameters as a caller gives them. One that is `null` or `undefined` is left out. */
export type GivenParams = Readonly<Record<string, BareItem | null | undefined>>

const STRING_PARAMETERS = ['nonce', 'alg', 'keyid', 'tag']

export function isTimeParameter(name: string): boolean {
  return name === 'created' || name === 'expires'
}

/** The type that a registered parameter should have had; `undefined` if its value fits. */
export function findTypeMismatch(name: string, value: unknown): string | undefined {
  if (isTimeParameter(name) && !Number.isInteger(value)) {
    return 'an integer'
  }
  if (STRING_PARAMETERS.includes(name) && typeof value !== 'string') {
    return 'a string'
  }
  return undefined
}

/** Refuses a peer's signature if a registered parameter is of the wrong type. */
export function checkParameterTypes(parameters: Parameters): void {
  for (const [name, value] of parameters) {
    const expected = findTypeMismatch(name, value)
    if (expected) {
      fail('malformed_signature', `The ${name} parameter must be ${expected}`)
    }
  }
}

function serializeGivenParameter(name: string, value: BareItem): string {
  const isNegativeTime = isTimeParameter(name) && typeof value === 'number' && value < 0
  const expected = isNegativeTime ? 'Unix seconds' : findTypeMismatch(name, value)
  if (expected) {
    throw new ArgumentTypeError(`params.${name}`, `must be ${expected}`)
  }
  try {
    return serializeParameter(name, value)
  } catch (cause) {
    const problem = 'must have a lower-case name and a Structured Field value (text is ASCII)'
    throw new ArgumentTypeError(`params.${name}`, problem, { cause })
  }
}

/** Serializes a caller's parameters in the order given. One that cannot be written is a `TypeError`. */
export function serializeGivenParams(params: GivenParams): string {
  let text = ''
  for (const name in params) {
    const value = params[name]
    if (value !== null && value !== undefined) {
      text += serializeGivenParameter(name, value)
    }
  }
  return text
}
