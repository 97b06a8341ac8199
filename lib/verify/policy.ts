import { canonicalName } from '../algorithms/names.js'
import { type Limits, toLimits } from '../limits.js'
import { toOrigin } from '../message/target.js'
import { checkArgument, checkOptions, type OptionTypes } from '../options.js'
import { parseWanted, type Wanted } from '../rfc9421/component.js'
import { toFieldTypes } from '../rfc9421/field-value.js'
import type { VerifyOptions } from './options.js'

/** {@link VerifyOptions}, checked, completed and copied: later changes to the options do not reach it. */
export interface VerifyPolicy extends Readonly<Omit<VerifyOptions, 'required'>> {
  readonly required: readonly Wanted[] | undefined
  readonly requiredParams: readonly string[]
  /** With a store, a signature without a nonce passes too. */
  readonly nonceOptional?: boolean
  readonly maxAge: number
  readonly clockSkew: number
  readonly limits: Limits
}

const TYPES: OptionTypes<VerifyOptions> = {
  key: 'custom',
  required: 'list',
  allowUnsignedBody: 'boolean',
  requiredParams: 'list',
  maxAge: 'number',
  clockSkew: 'number',
  label: 'string',
  tag: 'string',
  unique: 'boolean',
  algorithms: 'list',
  nonces: 'object',
  origin: 'string',
  validate: 'function',
  limits: 'object',
  request: 'object',
  fieldTypes: 'object',
  now: 'function',
  onBase: 'function',
}

const CREATED = ['created']

/** A format whose components have other names passes its own `parseRequired`. */
export function toVerifyPolicy(options: VerifyOptions, parseRequired = parseWanted): VerifyPolicy {
  checkOptions(options, TYPES)
  const { key, nonces, origin } = options
  checkArgument(
    typeof key === 'function' || typeof key?.verify === 'function',
    'key',
    'an (awaited) key or a resolver',
  )
  checkArgument(!nonces || typeof nonces.claim === 'function', 'nonces', 'a nonce store')
  let required: Wanted[] | undefined
  try {
    required = options.required?.map((text) => parseRequired(text))
  } catch (cause) {
    throw new TypeError(`required: ${(cause as Error).message}`, { cause })
  }
  return {
    key,
    required,
    allowUnsignedBody: options.allowUnsignedBody,
    requiredParams: options.requiredParams?.filter((name) => name !== 'nonce?') ?? CREATED,
    nonceOptional: options.requiredParams?.includes('nonce?'),
    maxAge: options.maxAge ?? 300,
    clockSkew: options.clockSkew ?? 30,
    label: options.label,
    tag: options.tag,
    unique: options.unique,
    algorithms: options.algorithms?.map(canonicalName),
    nonces,
    origin: origin === undefined ? origin : toOrigin(origin),
    validate: options.validate,
    limits: toLimits(options.limits),
    request: options.request,
    fieldTypes: toFieldTypes(options.fieldTypes),
    now: options.now,
    onBase: options.onBase,
  }
}
