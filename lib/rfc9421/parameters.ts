// RFC 9421 section 2.3.
import { type BareItem, serializeParameter } from '../message/structured-fields.js'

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

/** The type that a registered parameter should have had, or `undefined` if the value fits. */
export function misfit(name: string, value: unknown): string | undefined {
  if (name === 'created' || name === 'expires') return Number.isInteger(value) ? undefined : 'an integer'
  const isText = name === 'keyid' || name === 'nonce' || name === 'alg' || name === 'tag'
  return isText && typeof value !== 'string' ? 'a string' : undefined
}

/** Serializes a caller's parameters; `null` and `undefined` are left out. */
export function writeParams(params: Readonly<Record<string, BareItem | null | undefined>>): string {
  let text = ''
  for (const name in params) {
    const value = params[name]
    if (value === null || value === undefined) continue
    const negative = (name === 'created' || name === 'expires') && (value as number) < 0
    const expected = negative ? 'Unix seconds' : misfit(name, value)
    if (expected) throw new TypeError(`params.${name} must be ${expected}`)
    try {
      text += serializeParameter(name, value)
    } catch (cause) {
      throw new TypeError(
        `params.${name} must have a lower-case name and a Structured Field value (text is ASCII)`,
        { cause },
      )
    }
  }
  return text
}
