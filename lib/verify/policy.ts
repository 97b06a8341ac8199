// The verifying options, checked once.
import { canonicalName } from '../algorithms/names.js'
import { messageOf } from '../errors.js'
import { type Limits, toLimits } from '../limits.js'
import { toOrigin, toPathPrefix } from '../message/target.js'
import {
  ArgumentTypeError,
  checkArgument,
  checkOptions,
  isObject,
  isStringList,
  type OptionTypes,
} from '../options.js'
import { addWanted, parseWanted, type WantedComponent } from '../rfc9421/component.js'
import { toFieldTypes } from '../rfc9421/field-types.js'
import type { FoundKey, ValidateOption, VerifyOptions } from './options.js'

/** A key, or a resolver. */
export type KeySource = VerifyOptions<FoundKey>['key']

/** The options that every format and protocol shares. `Result` is what its `validate` is shown. */
export interface SharedVerifyOptions<Result>
  extends Omit<VerifyOptions, 'key' | 'validate'>,
    ValidateOption<Result> {
  key?: KeySource
}

/** {@link VerifyOptions}, checked, completed and copied, so that later changes to the options do not reach it. */
export interface VerifyPolicy<Result = never>
  extends Readonly<Omit<SharedVerifyOptions<Result>, 'required' | 'alsoRequire'>> {
  /** The components that `required` and `alsoRequire` name. */
  readonly required: readonly WantedComponent[]
  /** The format's default components are required too, since no `required` replaces them. */
  readonly requiresDefault: boolean
  readonly requiredParams: readonly string[]
  /** With a nonce store, a signature without a nonce passes too. */
  readonly nonceOptional: boolean
  readonly maxAge: number
  readonly clockSkew: number
  readonly limits: Limits
}

/** How a format spells the components in `required`. */
type ComponentParser = (text: string) => WantedComponent

const OPTION_TYPES: OptionTypes<VerifyOptions> = {
  key: 'custom',
  required: 'list',
  alsoRequire: 'list',
  allowUnsignedBody: 'boolean',
  requiredParams: 'list',
  maxAge: 'number',
  clockSkew: 'number',
  label: 'string',
  tag: 'custom',
  unique: 'boolean',
  algorithms: 'list',
  nonces: 'object',
  origin: 'string',
  pathPrefix: 'string',
  validate: 'function',
  limits: 'object',
  request: 'object',
  fieldTypes: 'object',
  now: 'function',
  onBase: 'function',
}

const DEFAULT_REQUIRED_PARAMS = ['created']
const DEFAULT_MAX_AGE = 300
const DEFAULT_CLOCK_SKEW = 30
const OPTIONAL_NONCE = 'nonce?'
export const OPTIONAL_CREATED = 'created?'

export function checkKeySource(key: KeySource | undefined): void {
  const isKey = isObject(key) && 'verify' in key && typeof key.verify === 'function'
  checkArgument(isKey || typeof key === 'function', 'key', 'an (awaited) key or a resolver')
}

function parseRequired(name: string, texts: readonly string[], parse: ComponentParser): WantedComponent[] {
  try {
    return texts.map((text) => parse(text))
  } catch (cause) {
    throw new ArgumentTypeError(name, `has a mistake: ${messageOf(cause)}`, { cause })
  }
}

function toTags(tag: VerifyOptions['tag']): VerifyOptions['tag'] {
  if (tag === undefined || typeof tag === 'string') {
    return tag
  }
  checkArgument(isStringList(tag) && tag.length > 0, 'tag', 'a string, or a list of one or more')
  return [...tag]
}

/** The tags that a policy admits, in order; `undefined` if it admits any. */
export function tagsOf({ tag }: Pick<VerifyPolicy, 'tag'>): readonly string[] | undefined {
  return typeof tag === 'string' ? [tag] : tag
}

/** The policy of a protocol that finds the key itself, and so needs no `key` option. */
export function toKeylessPolicy<Result>(
  options: SharedVerifyOptions<Result>,
  parse: ComponentParser = parseWanted,
): VerifyPolicy<Result> {
  checkArgument(
    !isObject(options) || !('check' in options),
    'options',
    'verifying options, and not a verifier: call its verify or check',
  )
  checkOptions(options, OPTION_TYPES)
  const { required, alsoRequire = [], requiredParams, nonces, origin, pathPrefix } = options
  checkArgument(!nonces || typeof nonces.claim === 'function', 'nonces', 'a nonce store')
  return {
    key: options.key,
    required: addWanted(
      parseRequired('required', required ?? [], parse),
      parseRequired('alsoRequire', alsoRequire, parse),
    ),
    requiresDefault: required === undefined,
    allowUnsignedBody: options.allowUnsignedBody,
    requiredParams:
      requiredParams?.filter((name) => name !== OPTIONAL_NONCE && name !== OPTIONAL_CREATED) ??
      DEFAULT_REQUIRED_PARAMS,
    nonceOptional: requiredParams?.includes(OPTIONAL_NONCE) ?? false,
    maxAge: options.maxAge ?? DEFAULT_MAX_AGE,
    clockSkew: options.clockSkew ?? DEFAULT_CLOCK_SKEW,
    label: options.label,
    tag: toTags(options.tag),
    unique: options.unique,
    algorithms: options.algorithms?.map(canonicalName),
    nonces,
    origin: origin === undefined ? undefined : toOrigin(origin),
    pathPrefix: pathPrefix === undefined ? undefined : toPathPrefix(pathPrefix),
    validate: options.validate,
    limits: toLimits(options.limits),
    request: options.request,
    fieldTypes: toFieldTypes(options.fieldTypes),
    now: options.now,
    onBase: options.onBase,
  }
}

/** The policy of a verifier whose caller supplies the key. */
export function toVerifyPolicy<Result>(
  options: SharedVerifyOptions<Result>,
  parse?: ComponentParser,
): VerifyPolicy<Result> {
  const policy = toKeylessPolicy(options, parse)
  checkKeySource(policy.key)
  return policy
}
