// The verifying options, checked once.
import type { Algorithm } from '../../algorithms/names.js'
import { type DiscoveryPolicy, splitOptions, toDiscoveryPolicy } from '../../discovery/admission.js'
import { checkRsaAlg } from '../../discovery/public-key.js'
import { checkArgument, checkOptions, isStringList } from '../../options.js'
import { toKeylessPolicy, type VerifyPolicy } from '../../verify/policy.js'
import { isScheme, type Revision, SCHEMES, type Scheme, toRevision } from './field.js'
import type { IssuerKeys, SignatureKeyVerified, SignatureKeyVerifyOptions } from './options.js'

type Options = SignatureKeyVerifyOptions
type ValueByScheme = ReadonlyMap<string, string>

/** {@link SignatureKeyVerifyOptions}, checked and copied. */
export interface SignatureKeyPolicy<Result = never> extends VerifyPolicy<Result> {
  readonly schemes: readonly Scheme[]
  readonly revision: Revision
  readonly issuers: NonNullable<Options['issuers']>
  readonly issuerKeys: ReadonlyMap<string, IssuerKeys>
  readonly audience: ValueByScheme
  readonly typ: ValueByScheme
  readonly validateChain: Options['validateChain']
  readonly rsaAlg: Algorithm
  readonly allowUnsignedSignatureKey: boolean
  readonly discovery: DiscoveryPolicy
}

const AUDIENCE_SCHEMES = ['jwt', 'self-jwt', 'jkt-jwt']
/** The draft fixes the `typ` of `jkt-jwt`. */
const TYP_SCHEMES = ['jwt', 'self-jwt']

export function isSignatureKeyPolicy(policy: VerifyPolicy): policy is SignatureKeyPolicy {
  return 'schemes' in policy
}

function toSchemes(names: unknown): Scheme[] {
  checkArgument(names === undefined || isStringList(names), 'schemes', 'a list of strings')
  // `cached` is the draft's too, so naming it is no mistake, but it stays off.
  const schemes = names?.filter((name) => name !== 'cached')
  checkArgument(schemes?.every(isScheme), 'schemes', `a list of any of ${SCHEMES.join(', ')}`)
  return schemes.filter(isScheme)
}

function needsFetching(scheme: Scheme, { issuerKeys }: Options): boolean {
  if (scheme === 'jwt') {
    return issuerKeys === undefined
  }
  return scheme !== 'hwk' && scheme !== 'jkt-jwt'
}

/** Checks the options that need another one beside them. */
function checkCombinations(schemes: readonly Scheme[], options: Options): void {
  if (schemes.some((scheme) => needsFetching(scheme, options))) {
    checkArgument(options.allow !== undefined, 'allow', 'given for a scheme that fetches keys')
  }
  if (schemes.includes('x509')) {
    checkArgument(options.validateChain, 'validateChain', 'given for the x509 scheme')
  }
  if (options.allowUnsignedSignatureKey) {
    checkArgument(options.revision === '04', 'revision', "'04' for allowUnsignedSignatureKey")
  }
}

function toIssuers(issuers: Options['issuers'] = []): SignatureKeyPolicy['issuers'] {
  if (typeof issuers === 'function') {
    return issuers
  }
  checkArgument(isStringList(issuers), 'issuers', 'a list of strings or a function')
  return [...issuers]
}

/** A Map, a list or a promise would read as empty, and the check would be dropped in silence. */
function isPlainObject(value: unknown): value is object {
  return Object.prototype.toString.call(value) === '[object Object]'
}

/** An option that is one string for all of `schemes`, or an object with a string for some of them. */
function toValueByScheme(option: unknown, name: string, schemes: readonly string[]): ValueByScheme {
  if (option === undefined) {
    return new Map()
  }
  if (typeof option === 'string') {
    return new Map(schemes.map((scheme) => [scheme, option]))
  }
  const expected = `a string, or an object with a string for any of ${schemes.join(', ')}`
  checkArgument(isPlainObject(option), name, expected)
  const values = new Map<string, string>()
  for (const [scheme, value] of Object.entries(option)) {
    checkArgument(schemes.includes(scheme), name, expected)
    if (value !== undefined) {
      checkArgument(typeof value === 'string', name, expected)
      values.set(scheme, value)
    }
  }
  return values
}

function toIssuerKeys(issuerKeys: Options['issuerKeys'] = {}): Map<string, IssuerKeys> {
  // A Map would read as empty, and discovery would take the place of its keys.
  checkArgument(!(Symbol.iterator in issuerKeys), 'issuerKeys', 'a plain object, by iss')
  const keysByIssuer = new Map(Object.entries(issuerKeys))
  for (const keys of keysByIssuer.values()) {
    const isUsable = typeof keys === 'function' || keys?.publicKey
    checkArgument(isUsable, 'Each of issuerKeys', 'a public key or a resolver')
  }
  return keysByIssuer
}

export function toSignatureKeyPolicy(options: Options): SignatureKeyPolicy<SignatureKeyVerified> {
  const [fetching, others] = splitOptions(options)
  const {
    schemes: schemeNames,
    revision,
    issuers,
    issuerKeys,
    audience,
    typ,
    validateChain,
    rsaAlg = 'rsa-pss-sha512',
    allowUnsignedSignatureKey = false,
    ...core
  } = others
  checkOptions(
    { issuerKeys, validateChain, allowUnsignedSignatureKey },
    {
      issuerKeys: 'object',
      validateChain: 'function',
      allowUnsignedSignatureKey: 'boolean',
    },
  )
  const hasKey = 'key' in core && core.key !== undefined
  checkArgument(!hasKey, 'key', 'left out: the message names it')
  const schemes = toSchemes(schemeNames)
  checkCombinations(schemes, options)
  checkRsaAlg(rsaAlg, 'rsaAlg')

  return {
    ...toKeylessPolicy(core),
    schemes,
    revision: toRevision(revision),
    issuers: toIssuers(issuers),
    issuerKeys: toIssuerKeys(issuerKeys),
    audience: toValueByScheme(audience, 'audience', AUDIENCE_SCHEMES),
    typ: toValueByScheme(typ, 'typ', TYP_SCHEMES),
    validateChain,
    rsaAlg,
    allowUnsignedSignatureKey,
    discovery: toDiscoveryPolicy(fetching, core.now),
  }
}
