import { type DigestAlgorithm, readDigestAlgorithms } from '../digest/content-digest.js'
import { fail } from '../errors.js'
import type { Signer } from '../keys/types.js'
import { UNLIMITED } from '../limits.js'
import type { BareItem } from '../message/structured-fields.js'
import { toOrigin } from '../message/target.js'
import type { Context } from '../message/view.js'
import { checkArgument, checkOptions, isObject, type OptionTypes } from '../options.js'
import { parseWanted, type Wanted } from '../rfc9421/component.js'
import { toFieldTypes } from '../rfc9421/field-value.js'
import type { ComponentOptions } from '../rfc9421/pure.js'

/** Parameters to sign. `null` leaves one out; `true` on a registered one asks for its usual value, in that place. */
export interface SignParams {
  readonly created?: number | true | null
  readonly expires?: number | true | null
  readonly nonce?: string | true | null
  readonly alg?: string | true | null
  readonly keyid?: string | true | null
  readonly tag?: string | null
  readonly [extension: string]: BareItem | null | undefined
}

/** How to sign. Only `key` is needed. */
export interface SignOptions extends ComponentOptions {
  key: Signer
  /** Default: the method, authority, path and query (or `@status`), the content type and the body. */
  components?: readonly string[]
  /** Written in the order given, after whichever of `created`, `keyid` and `nonce` are not mentioned. */
  params?: SignParams
  /** Default: the first free of `sig1`, `sig2`, ... */
  label?: string
  /** Seconds from `created` to `expires`. */
  expiresIn?: number
  /** The hash for a digest that has to be made. `false` signs the message's own digest without reading the body. */
  digest?: DigestAlgorithm | readonly DigestAlgorithm[] | false
  /** The request's public origin, where its URL has another: behind a proxy. */
  origin?: string
  /** The clock, in Unix seconds. */
  now?: () => number
  /** Sees the signature base, for debugging. A base holds the covered values. */
  onBase?: (base: string) => void
}

/** {@link SignOptions}, checked and copied. */
export interface SignPolicy extends Context, Readonly<Omit<SignOptions, 'components' | 'digest'>> {
  readonly components: readonly Wanted[] | undefined
  readonly digest: readonly DigestAlgorithm[] | false
}

const TYPES: OptionTypes<SignOptions> = {
  key: 'custom',
  components: 'list',
  params: 'object',
  label: 'string',
  expiresIn: 'number',
  digest: 'custom',
  origin: 'string',
  request: 'object',
  fieldTypes: 'object',
  now: 'function',
  onBase: 'function',
}

const SHA_256: readonly DigestAlgorithm[] = ['sha-256']

function readDigest(digest: SignOptions['digest']): SignPolicy['digest'] {
  if (digest === undefined || digest === false) return digest ?? SHA_256
  try {
    return readDigestAlgorithms(digest)
  } catch (cause) {
    throw new TypeError('digest must be sha-256, sha-512, a list of them, or false', { cause })
  }
}

/** A format whose components have other names passes its own `parseComponent`. */
export function toSignPolicy(options: SignOptions, parseComponent = parseWanted): SignPolicy {
  checkOptions(options, TYPES)
  const { key, label, expiresIn, params } = options
  checkArgument(isObject(key) && typeof key.alg === 'string', 'key', 'an (awaited) key')
  if (typeof key.sign !== 'function') fail('invalid_key', 'The key has no sign function: use the private key')
  checkArgument(
    label === undefined || /^[a-z*][a-z\d_.*-]*$/.test(label),
    'label',
    'a lower-case name such as sig1',
  )
  checkArgument(expiresIn === undefined || Number.isInteger(expiresIn), 'expiresIn', 'whole seconds')
  return {
    key,
    components: options.components?.map((text) => parseComponent(text)),
    params: params && { ...params },
    label,
    expiresIn,
    digest: readDigest(options.digest),
    limits: UNLIMITED,
    origin: options.origin === undefined ? undefined : toOrigin(options.origin),
    request: options.request,
    fieldTypes: toFieldTypes(options.fieldTypes),
    now: options.now,
    onBase: options.onBase,
  }
}
