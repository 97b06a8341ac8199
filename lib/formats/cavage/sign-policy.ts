// The signing options, checked once.
import { canonicalName, isJwsName } from '../../algorithms/names.js'
import { fail } from '../../errors.js'
import { UNLIMITED } from '../../limits.js'
import { checkKind, isFetch } from '../../message/kinds.js'
import { toSection } from '../../message/section.js'
import type { RequestMessage } from '../../message/types.js'
import { checkArgument, checkOptions, type OptionTypes } from '../../options.js'
import type { WantedComponent } from '../../rfc9421/component.js'
import { serializeGivenParams } from '../../rfc9421/parameters.js'
import { SIGNATURE_FIELDS } from '../../rfc9421/signature-fields.js'
import type { SignOptions, SignParams } from '../../sign/options.js'
import { type SignPolicy, toSignPolicy } from '../../sign/policy.js'
import { findDraftName, HS2019, isKnownName, isLegacyName, nameFits } from './algorithms.js'
import { parseWantedName } from './base.js'
import {
  type CavageOptions,
  checkDialect,
  type Dialect,
  findChosenHeader,
  GO_DIALECT,
  holdsCredentials,
} from './options.js'
import { SCHEME } from './syntax.js'

type CavageSignParams = Pick<SignParams, 'keyid' | 'created' | 'expires'> & {
  /** The name to state, such as `hs2019`. Default: the draft's name for the key's algorithm. */
  readonly alg?: SignParams['alg']
  /** A value by which a verifier can refuse a replay. Default: none, unless `components` has `nonce`. */
  readonly nonce?: SignParams['nonce']
}

/** How to sign, in the draft's terms. The key needs a `keyid`. */
export interface CavageSignOptions
  extends Pick<SignOptions, 'key' | 'expiresIn' | 'replace' | 'origin' | 'now' | 'onBase'>,
    CavageOptions {
  /** Default: `(request-target)`, `host`, `date` and `digest?`. An absent `date`, `digest` or `nonce` is made. */
  components?: readonly string[]
  /**
   * `alg` is the name to state, such as `hs2019`. An `expires` or a `nonce` is added to the components.
   * Default: the key's `keyid`, the draft's name for its algorithm, and the clock.
   */
  params?: CavageSignParams
  /** As in the core. `sha-384` and `keyed` belong to the http-signature-go dialect. Default `sha-256`. */
  digest?: SignOptions['digest'] | 'sha-384' | 'keyed'
  /** How an ECDSA signature is written. Default: as the key does, which is usually `r || s`. npm's http-signature needs `der`. */
  dsaEncoding?: 'der' | 'ieee-p1363'
}

/** Its `params` have no `alg`, since that name does not follow the core's rules: see `algorithm`. */
export interface CavageSignPolicy extends SignPolicy {
  readonly components: readonly WantedComponent[]
  readonly dialect: Dialect
  /** The lower-case name of the header to write. */
  readonly header: string
  readonly dsaEncoding: CavageSignOptions['dsaEncoding']
  /** The `algorithm` parameter. `undefined` leaves it out. */
  readonly algorithm: string | undefined
  /** The members of a Digest that has to be made: hashes, or `keyed`. */
  readonly digestMembers: readonly string[] | false
  /** Leaves the query out of `(request-target)`. No option sets it. */
  readonly withoutQuery?: boolean
}

const PARAM_TYPES: OptionTypes<CavageSignParams> = {
  keyid: 'custom',
  alg: 'custom',
  created: 'custom',
  expires: 'custom',
  nonce: 'custom',
}

/** The values follow the core's rules, so its serializer checks them. `true` and a function give a value later. */
function checkParams(params: SignParams): void {
  checkOptions<CavageSignParams>(params, PARAM_TYPES, 'params')
  const given = Object.entries(params).flatMap(([name, value]) =>
    value === true || typeof value === 'function' ? [] : [[name, value]],
  )
  serializeGivenParams(Object.fromEntries(given))
}

function covers(components: readonly WantedComponent[], text: string): boolean {
  return components.some(({ component }) => component.text === text)
}

function hasExpiry({ params, expiresIn }: SignPolicy): boolean {
  return params?.expires === undefined ? expiresIn !== undefined : params.expires !== null
}

/** An expiry or a nonce that is not covered would protect nothing, so each is added to the components. */
function listComponents(policy: SignPolicy): WantedComponent[] {
  const components = [...policy.components]
  if (covers(components, '(expires)')) {
    checkArgument(hasExpiry(policy), 'expiresIn', 'set to cover (expires)')
  } else if (hasExpiry(policy)) {
    components.push(parseWantedName('(expires)'))
  }
  if (policy.params?.nonce && !covers(components, 'nonce')) {
    components.push(parseWantedName('nonce'))
  }
  return components
}

/** The draft's name, unless that rules out a covered time (section 2.3). */
function defaultAlgorithm(alg: string, components: readonly WantedComponent[], dialect: Dialect): string {
  const name = findDraftName(alg) ?? HS2019
  const coversTime = covers(components, '(created)') || covers(components, '(expires)')
  const isRuledOut = coversTime && isLegacyName(name) && dialect !== GO_DIALECT
  return isRuledOut ? HS2019 : name
}

/** A name is written as it is given. It is refused if it is known to be another algorithm's. */
function givenAlgorithm(given: string, alg: string): string {
  // `key.alg` and a JWS name such as HS256 are how the core names an algorithm, and not how a peer does.
  const isCoreName = given === alg || (isJwsName(given) && canonicalName(given) === alg)
  if (isCoreName) {
    return findDraftName(alg) ?? given
  }
  if (isKnownName(given) && !nameFits(given, alg)) {
    fail('algorithm_mismatch', `params.alg is ${given}, but the key is ${alg}`)
  }
  checkArgument(given !== '', 'params.alg', 'a name, or null to leave it out')
  return given
}

function chooseAlgorithm(
  { key, params }: SignPolicy,
  components: readonly WantedComponent[],
  dialect: Dialect,
): string | undefined {
  const alg = canonicalName(key.alg)
  const given = params?.alg
  if (dialect === GO_DIALECT && !findDraftName(alg)) {
    fail('unsupported_algorithm', `http-signature-go has no name for ${alg}`)
  }
  if (given === null) {
    checkArgument(dialect !== GO_DIALECT, 'params.alg', 'present in this dialect')
    return undefined
  }
  return typeof given === 'string' ? givenAlgorithm(given, alg) : defaultAlgorithm(alg, components, dialect)
}

/** A browser drops the Date that a script sets. */
function canSetDate(request: RequestMessage): boolean {
  return (
    !isFetch(request) || new Request('https://example.com', { headers: { date: '0' } }).headers.has('date')
  )
}

/** The target, the host and the time. Section 2.1.4 offers `(created)` to a client that cannot set Date. */
export function usualHeaders(request: RequestMessage): string[] {
  return ['(request-target)', 'host', canSetDate(request) ? 'date' : '(created)']
}

/** What `replace` drops. Credentials of another scheme, such as a bearer token, are no signature. */
function listSignatureHeaders(request: RequestMessage, header: string): string[] {
  const headers = toSection(request.headers, UNLIMITED)
  const names = new Set([...SIGNATURE_FIELDS, 'authorization', header])
  return [...names].filter((name) => !holdsCredentials(name) || SCHEME.test(headers.value(name) ?? ''))
}

function checkDsaEncoding({ key, dsaEncoding }: CavageSignOptions): void {
  const isEncoding = dsaEncoding === undefined || dsaEncoding === 'der' || dsaEncoding === 'ieee-p1363'
  checkArgument(isEncoding, 'dsaEncoding', "'der' or 'ieee-p1363'")
  checkArgument(
    dsaEncoding !== 'ieee-p1363' || key.dsaEncoding !== 'der',
    'dsaEncoding',
    "'der' for this key",
  )
}

/** The default components depend on the request, and so do the headers that `replace` drops. */
export function toCavageSignPolicy(request: RequestMessage, options: CavageSignOptions): CavageSignPolicy {
  checkKind(request, 'request')
  const { dialect, label: _label, header: _header, dsaEncoding, digest, ...core } = options
  const { components = [...usualHeaders(request), 'digest?'] } = options
  const header = findChosenHeader(options) ?? 'signature'
  checkDialect(dialect)
  const isGoDigest = digest === 'keyed' || digest === 'sha-384'
  checkArgument(!isGoDigest || dialect === GO_DIALECT, 'dialect', `'${GO_DIALECT}' for a ${digest} digest`)

  // A covered Content-Digest has only the core's hashes, whatever goes into Digest.
  const shared = toSignPolicy(
    { ...core, components, digest: isGoDigest ? undefined : digest },
    parseWantedName,
  )
  checkDsaEncoding(options)
  checkParams(shared.params ?? {})
  const { alg: _alg, ...params } = shared.params ?? {}
  const wanted = listComponents(shared)
  return {
    ...shared,
    components: wanted,
    params,
    dialect,
    header,
    removed: shared.replace ? listSignatureHeaders(request, header) : undefined,
    dsaEncoding,
    algorithm: chooseAlgorithm(shared, wanted, dialect),
    digestMembers: isGoDigest ? [digest] : shared.digest,
  }
}
