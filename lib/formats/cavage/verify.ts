// draft-cavage-http-signatures-12 section 2.5: verifying a signature.

import { type Bytes, utf8 } from '../../bytes.js'
import { checkDigests } from '../../digest/check.js'
import { type CoveredDigest, listCoveredDigests } from '../../digest/covered.js'
import { fail } from '../../errors.js'
import { findForget, type Verifier } from '../../keys/types.js'
import { isAuthorityOf } from '../../message/target.js'
import type { RequestMessage } from '../../message/types.js'
import { RequestView } from '../../message/view.js'
import { checkOptions, currentTime } from '../../options.js'
import type { CoveredComponents, WantedComponent } from '../../rfc9421/component.js'
import { checkTimes } from '../../verify/candidates.js'
import {
  checkBody,
  checkBodyIsEmpty,
  checkCovers,
  failUncovered,
  findUncoveredDigest,
  requestLineAgrees,
} from '../../verify/coverage.js'
import type { Format, FormatTypes, Prepared } from '../../verify/format.js'
import { defaultHooks } from '../../verify/format.js'
import type { FoundKey, Verified, VerifierOptions, VerifyOptions, WithAccount } from '../../verify/options.js'
import { judgeView, verifyView } from '../../verify/pipeline.js'
import {
  checkKeySource,
  type SharedVerifyOptions,
  toKeylessPolicy,
  type VerifyPolicy,
} from '../../verify/policy.js'
import { verifyBytes } from '../../verify/signature.js'
import { applyStrictRules, type RequestVerifier, toJudge, toVerifier } from '../../verify/verifier.js'
import { describeWrongRawOrDerLength, fromDer } from '../ecdsa.js'
import { nameFits } from './algorithms.js'
import { createBase, parseWantedName } from './base.js'
import { type CavageCandidate, type CavageParts, listCavageCandidates } from './candidates.js'
import { checkKeyedDigest, listDigestMembers, NO_MEMBERS } from './digest.js'
import { nonceIds } from './nonces.js'
import { type CavageOptions, checkDialect, type Dialect, findChosenHeader } from './options.js'
import { type CavageParameters, parseSeconds } from './syntax.js'

/** The core's verifying options, in the draft's terms. */
export interface CavageVerifyOptions<Found extends FoundKey = Verifier>
  extends Omit<VerifyOptions<Found>, 'label'>,
    CavageOptions {
  /** The components that must be covered, by the draft's names. Default: `(request-target)` and `host`. */
  required?: readonly string[]
  /**
   * Also accepts a `(request-target)` that was signed without its query, which anyone can then change.
   * Default `false`.
   */
  allowUnsignedQuery?: boolean
}

export interface CavageVerifyPolicy<Result = never> extends VerifyPolicy<Result> {
  readonly dialect: Dialect
  /** The lower-case name of the only header to read. `undefined` stands for the draft's two. */
  readonly header: string | undefined
  readonly allowUnsignedQuery: boolean
}

interface CavagePrepared extends Prepared {
  readonly keyedDigest: CoveredDigest | undefined
  /** The base without the query, where the policy does not allow it. It is tried only to explain a refusal. */
  readonly disallowedBase: string | undefined
}

export interface CavageTypes extends FormatTypes {
  view: RequestView
  policy: CavageVerifyPolicy
  candidate: CavageCandidate
  prepared: CavagePrepared
}

const DEFAULT_REQUIRED = ['(request-target)', 'host']

/** It does not ask for a `key`, so that a protocol which finds its own can use it too. */
export function toCavageVerifyPolicy<Result>(
  options: Omit<SharedVerifyOptions<Result>, 'label'> &
    Omit<CavageVerifyOptions, keyof VerifyOptions> &
    CavageOptions,
): CavageVerifyPolicy<Result> {
  const { dialect, label, header, allowUnsignedQuery = false, ...core } = options
  checkDialect(dialect)
  checkOptions({ allowUnsignedQuery }, { allowUnsignedQuery: 'boolean' })
  return {
    ...toKeylessPolicy(core, parseWantedName),
    dialect,
    header: findChosenHeader({ label, header }),
    allowUnsignedQuery,
  }
}

function findCandidates(view: RequestView, { header }: CavageVerifyPolicy): CavageCandidate[] {
  const candidates = listCavageCandidates(view.headers, header)
  if (candidates.length === 0) {
    const place = header === undefined ? '' : ` in "${header}"`
    const hint = view.field('signature-input') ? ' (with Signature-Input, the format is RFC 9421)' : ''
    fail('missing_signature', `The request has no cavage signature${place}${hint}`)
  }
  return candidates
}

/** In this format `digest?` is what stands for "a digest, if there is a body". */
function isDigestIfBody({ component, optional }: WantedComponent): boolean {
  return optional && component.name === 'digest'
}

/** The covered Host and request line protect the URL only where they agree with it. */
function checkDefaultCoverage(view: RequestView, { ids }: CoveredComponents): void {
  checkCovers(view, ids, DEFAULT_REQUIRED.map(parseWantedName))
  if (!isAuthorityOf(view.target, view.field('host') ?? '')) {
    fail('insufficient_coverage', "The covered Host is not the URL's authority: behind a proxy, set origin")
  }
  if (!requestLineAgrees(view)) {
    failUncovered('@path')
  }
}

function checkCavageCoverage(
  view: RequestView,
  covered: CoveredComponents,
  { required, requiresDefault }: VerifyPolicy,
): void {
  if (requiresDefault) {
    checkDefaultCoverage(view, covered)
  }
  const settledByFields = required.filter((wanted) => !isDigestIfBody(wanted))
  checkCovers(view, covered.ids, settledByFields)
}

function lacksRequiredDigest({ ids }: CoveredComponents, required: readonly WantedComponent[]): boolean {
  const lacksDigest = required.some(isDigestIfBody) && !ids.has('digest')
  return lacksDigest || findUncoveredDigest(ids, required) !== undefined
}

/** Sections 2.1.4 and 2.1.5 hold for times that are not covered too. Such a time can only refuse. */
function checkStatedTimes({ created, expires }: CavageParameters, { clockSkew, now }: VerifyPolicy): void {
  // Section 2.1.5 allows a fraction of a second in `expires`.
  const wholeExpires = expires?.split('.', 1)[0]
  const times = { created: parseSeconds(created), expires: parseSeconds(wholeExpires) }
  checkTimes(times, { maxAge: Infinity, clockSkew }, currentTime(now))
}

/** `undefined` if leaving the query out would change nothing. */
function findBaseWithoutQuery(
  view: RequestView,
  { parameters, covered }: CavageParts,
  dialect: Dialect,
): string | undefined {
  if (view.target.query === '' || !covered.ids.has('@request-target')) {
    return undefined
  }
  return createBase(view, covered.list, { parameters, dialect, withoutQuery: true })
}

function prepare(view: RequestView, candidate: CavageCandidate, policy: CavageVerifyPolicy): CavagePrepared {
  const { dialect, allowUnsignedQuery } = policy
  const parts = candidate.parts()
  const { parameters, covered, signature } = parts
  checkCavageCoverage(view, covered, policy)
  const base = createBase(view, covered.list, { parameters, dialect })
  const baseWithoutQuery = findBaseWithoutQuery(view, parts, dialect)
  checkStatedTimes(parameters, policy)
  const { hashes, keyed } = covered.ids.has('digest') ? listDigestMembers(view, dialect) : NO_MEMBERS
  const otherFields = covered.list.filter(({ name }) => name !== 'digest')
  return {
    label: candidate.label,
    params: candidate.params,
    components: covered.texts,
    base,
    fallbackBase: allowUnsignedQuery ? baseWithoutQuery : undefined,
    disallowedBase: allowUnsignedQuery ? undefined : baseWithoutQuery,
    signature,
    digests: [...hashes, ...listCoveredDigests(view, otherFields)],
    keyedDigest: keyed,
    hasKeyedDigest: keyed !== undefined,
    bodyMustBeEmpty: lacksRequiredDigest(covered, policy.required),
  }
}

/** The draft does not say how ECDSA is written, and both forms are in use. */
function isSignatureOf(signature: Bytes, base: string, key: Verifier): Promise<boolean> {
  return verifyBytes(key, utf8(base), fromDer(signature, key) ?? signature)
}

async function verifyBase(prepared: CavagePrepared, base: string, key: Verifier): Promise<boolean> {
  const { label, signature, disallowedBase } = prepared
  if (await isSignatureOf(signature, base, key)) {
    return true
  }
  if (disallowedBase !== undefined && (await isSignatureOf(signature, disallowedBase, key))) {
    // A guard tells a stranger nothing of a `bad_signature`, so this does not show that the key exists.
    fail(
      'bad_signature',
      `Signature "${label}" was made without the query: allowUnsignedQuery accepts that, and lets anyone change the query`,
    )
  }
  return false
}

async function checkCavageBody(
  view: RequestView,
  prepared: CavagePrepared,
  key: Verifier,
  policy: VerifyPolicy,
): Promise<void> {
  const { keyedDigest, bodyMustBeEmpty, digests } = prepared
  if (!keyedDigest) {
    await checkBody(view, prepared, policy)
    return
  }
  if (bodyMustBeEmpty) {
    await checkBodyIsEmpty(view, prepared)
  }
  await checkDigests(view.body, digests)
  await checkKeyedDigest(view, keyedDigest, key)
}

export const cavage: Format<CavageTypes> = {
  ...defaultHooks,
  findCandidates,
  prepare,
  fitsAlgorithm: ({ params }, alg) => nameFits(params.alg, alg),
  verifyBase,
  describeWrongLength: ({ signature }, key) => describeWrongRawOrDerLength(key, signature),
  checkBody: checkCavageBody,
  nonceIds,
}

/**
 * Makes a verifier for cavage signatures in `Signature` or `Authorization`. By default the method, path, query, host
 * and body must be covered, with a fresh `date` or `(created)`. The format signs neither the scheme nor `keyId`. In
 * `oneOf` it recognizes any cavage signature.
 *
 * @throws {TypeError} For a mistake in the options.
 * @example
 * ```ts
 * import { createVerifier } from 'httpseal/cavage'
 *
 * const verifier = createVerifier({ key, origin: 'https://api.example' })
 * const { keyid } = await verifier.verify(request)
 * ```
 */
export function createVerifier<Found extends FoundKey = Verifier>(
  options: VerifierOptions<CavageVerifyOptions<Found>, Verified & WithAccount<Found>>,
): RequestVerifier<Verified & WithAccount<Found>>
export function createVerifier(options: VerifierOptions<CavageVerifyOptions, Verified>): RequestVerifier {
  const policy = toCavageVerifyPolicy<Verified>(applyStrictRules(options))
  checkKeySource(policy.key)
  return toVerifier(
    toJudge({
      policy,
      recognizes: (headers) => listCavageCandidates(headers, policy.header).length > 0,
      judgeView: (view) => judgeView(view, policy, cavage),
      forget: findForget(policy.key),
    }),
  )
}

/**
 * Verifies a cavage signature in `Signature` or `Authorization`. By default the method, path, query,
 * host and body must be covered, with a fresh `date` or `(created)`.
 *
 * The format signs neither the scheme nor `keyId`.
 *
 * @throws {SignatureError} If the request is refused, as with `bad_signature`.
 * @throws {TypeError} For a mistake in the options.
 * @example
 * ```ts
 * import { verifyRequest } from 'httpseal/cavage'
 *
 * const { keyid } = await verifyRequest(request, { key, origin: 'https://api.example' })
 * ```
 */
export function verifyRequest<Found extends FoundKey = Verifier>(
  request: RequestMessage,
  options: CavageVerifyOptions<Found>,
): Promise<Verified & WithAccount<Found>>
export async function verifyRequest(
  request: RequestMessage,
  options: CavageVerifyOptions,
): Promise<Verified> {
  const policy = toCavageVerifyPolicy(options)
  checkKeySource(policy.key)
  return await verifyView(new RequestView(request, policy), policy, cavage)
}
