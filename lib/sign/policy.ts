// The signing options, checked once.
import { type DigestAlgorithm, toDigestAlgorithms } from '../digest/content-digest.js'
import { fail } from '../errors.js'
import type { Signer } from '../keys/types.js'
import { UNLIMITED } from '../limits.js'
import { toOrigin } from '../message/target.js'
import type { ViewContext } from '../message/view.js'
import { ArgumentTypeError, checkArgument, checkOptions, isObject, type OptionTypes } from '../options.js'
import { addWanted, parseWanted, type WantedComponent } from '../rfc9421/component.js'
import { toFieldTypes } from '../rfc9421/field-types.js'
import { SIGNATURE_FIELDS } from '../rfc9421/signature-fields.js'
import type { SignOptions } from './options.js'

/** {@link SignOptions}, checked and copied, so that later changes to the options do not reach it. */
export interface SignPolicy
  extends ViewContext,
    Readonly<Omit<SignOptions, 'components' | 'alsoCover' | 'digest'>> {
  /** The components that `components` and `alsoCover` name. */
  readonly components: readonly WantedComponent[]
  /** The default components, which depend on the message, are covered too. */
  readonly coversDefault: boolean
  readonly digest: readonly DigestAlgorithm[] | false
}

const OPTION_TYPES: OptionTypes<SignOptions> = {
  key: 'custom',
  components: 'list',
  alsoCover: 'list',
  params: 'object',
  label: 'string',
  expiresIn: 'number',
  digest: 'custom',
  replace: 'boolean',
  origin: 'string',
  request: 'object',
  fieldTypes: 'object',
  now: 'function',
  onBase: 'function',
}

const DEFAULT_DIGEST: readonly DigestAlgorithm[] = ['sha-256']

/** A label is the key of a Dictionary member (RFC 9651 section 3.2). */
const LABEL = /^[a-z*][a-z\d_.*-]*$/

function toDigestChoice(digest: SignOptions['digest']): SignPolicy['digest'] {
  if (digest === undefined) {
    return DEFAULT_DIGEST
  }
  try {
    return digest === false ? false : toDigestAlgorithms(digest)
  } catch (cause) {
    throw new ArgumentTypeError('digest', 'must be sha-256, sha-512, a list of them, or false', { cause })
  }
}

/** RFC 9421 section 3.1, step 1: the caller chooses the key, and the key decides the algorithm. */
export function checkSigner(key: Signer): void {
  checkArgument(isObject(key) && typeof key.alg === 'string', 'key', 'an (awaited) key')
  if (typeof key.sign !== 'function') {
    fail('invalid_key', 'The key has no sign function: use the private key')
  }
}

/** A format that spells its components in another way passes its own `parse`. */
export function toSignPolicy(options: SignOptions, parse = parseWanted): SignPolicy {
  checkOptions(options, OPTION_TYPES)
  const { key, label, expiresIn, params, origin } = options
  const parseAll = (texts: readonly string[] = []) => texts.map((text) => parse(text))
  checkSigner(key)
  checkArgument(label === undefined || LABEL.test(label), 'label', 'a lower-case name such as sig1')
  checkArgument(expiresIn === undefined || Number.isInteger(expiresIn), 'expiresIn', 'whole seconds')
  return {
    key,
    components: addWanted(parseAll(options.components), parseAll(options.alsoCover)),
    coversDefault: options.components === undefined,
    params: params && { ...params },
    label,
    expiresIn,
    digest: toDigestChoice(options.digest),
    replace: options.replace,
    removed: options.replace ? SIGNATURE_FIELDS : undefined,
    limits: UNLIMITED,
    origin: origin === undefined ? undefined : toOrigin(origin),
    request: options.request,
    fieldTypes: toFieldTypes(options.fieldTypes),
    now: options.now,
    onBase: options.onBase,
  }
}

/** The policy for a signature over these components and no others. */
export function coveringOnly<Policy extends SignPolicy>(
  policy: Policy,
  components: readonly WantedComponent[],
): Policy {
  return { ...policy, components, coversDefault: false }
}

/** `replace` drops the signatures that a message came with, and not those that were just made. */
export function keepingEarlier(policy: SignPolicy): SignPolicy {
  return { ...policy, replace: false, removed: undefined }
}

/** The `sign` option of a client or a guard: one signature for each entry, as during a key's rotation. */
export function toSignPolicies(sign: SignOptions | readonly SignOptions[]): SignPolicy[] {
  const policies = [sign].flat().map((options) => toSignPolicy(options))
  checkArgument(policies.length > 0, 'sign', 'signing options, or a list of one or more')
  const labels = policies.flatMap(({ label }) => label ?? [])
  checkArgument(new Set(labels).size === labels.length, 'Each label in sign', 'different')
  return policies.map((policy, index) => (index === 0 ? policy : keepingEarlier(policy)))
}
