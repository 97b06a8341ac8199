// What the draft's four fields share as Structured Fields.
import { messageOf } from '../../errors.js'
import { checkLimit, DEFAULT_LIMITS } from '../../limits.js'
import type { Item, Parameters } from '../../message/structured-fields.js'
import { checkArgument } from '../../options.js'

/** A field's value as `Headers.get` or Node gives it. */
export type FieldValue = string | null | undefined

export function toToken(value: string, parameters: Parameters = new Map()): Item {
  checkArgument(typeof value === 'string', 'A token', 'a string')
  return [{ type: 'token', value }, parameters]
}

/** Checks a value that a caller passes against the usual limit. An absent field is empty. */
export function toFieldText(value: FieldValue): string {
  const text = value ?? ''
  checkArgument(typeof text === 'string', 'The field value', 'a string')
  checkLimit(text.length, DEFAULT_LIMITS, 'fieldBytes')
  return text
}

/** Runs a serializer on the caller's own values, so that a fault is a `TypeError` and not a refusal. */
export function serializeArgument(name: string, serialize: () => string): string {
  try {
    return serialize()
  } catch (cause) {
    throw new TypeError(`Not a valid ${name}: ${messageOf(cause)}`, { cause })
  }
}
