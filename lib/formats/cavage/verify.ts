// draft-cavage-http-signatures-12 section 2.5: verifying.
import { utf8 } from '../../bytes.js'
import { checkDigests } from '../../digest/check.js'
import { type CoveredDigest, listCoveredDigests } from '../../digest/covered.js'
import { fail } from '../../errors.js'
import { isAuthorityOf } from '../../message/target.js'
import type { RequestMessage } from '../../message/types.js'
import { RequestView } from '../../message/view.js'
import { checkOptions, currentTime } from '../../options.js'
import type { CoveredComponents, WantedComponent } from '../../rfc9421/component.js'
import { checkBody, checkBodyIsEmpty } from '../../verify/body.js'
import {
  checkCoverage,
  failUncovered,
  findUncoveredDigest,
  requestLineAgrees,
} from '../../verify/coverage.js'
import { defaultHooks } from '../../verify/default-hooks.js'
import type { Format, FormatTypes, Prepared } from '../../verify/format.js'
import { checkTimes } from '../../verify/freshness.js'
import { verifyBytes } from '../../verify/key.js'
import type { VerifyOptions } from '../../verify/options.js'
import { verifyView } from '../../verify/pipeline.js'
import {
  checkKeySource,
  type SharedVerifyOptions,
  toKeylessPolicy,
  type VerifyPolicy,
} from '../../verify/policy.js'
import type { Verified } from '../../verify/result.js'
import { fromDer } from '../ecdsa.js'
import { nameFits } from './algorithms.js'
import { createBase, parseHeader, toSeconds } from './base.js'
import { type CavageCandidate, findSignatures } from './candidates.js'
import { checkKeyedDigest, readDigests } from './digest.js'
import { nonceIds } from './nonces.js'
import { type CavageOptions, readDialect } from './options.js'
import type { Stated } from './syntax.js'

/** The core's verifying options. `required` takes the draft's names; its default is `(request-target)` and `host`. */
export interface CavageVerifyOptions extends Omit<VerifyOptions, 'label'>, CavageOptions {
  /** Also accepts a `(request-target)` that was signed without its query, which anyone can then change. */
  allowUnsignedQuery?: boolean
}

export interface CavageVerifyPolicy<Result = never> extends VerifyPolicy<Result> {
  readonly go: boolean
  readonly allowUnsignedQuery?: boolean
}

interface CavagePrepared extends Prepared {
  readonly keyedDigest: CoveredDigest | undefined
}

export interface CavageTypes extends FormatTypes {
  view: RequestView
  policy: CavageVerifyPolicy
  candidate: CavageCandidate
  prepared: CavagePrepared
}

/** It does not ask for a `key`, so that a protocol which finds its own can use it too. */
export function toCavageVerifyPolicy<Result>(
  options: Omit<SharedVerifyOptions<Result>, 'label'> &
    Omit<CavageVerifyOptions, keyof VerifyOptions> &
    CavageOptions,
): CavageVerifyPolicy<Result> {
  const { dialect: _, allowUnsignedQuery, ...core } = options
  checkOptions({ allowUnsignedQuery }, { allowUnsignedQuery: 'boolean' })
  return { ...toKeylessPolicy(core, parseHeader), go: readDialect(options), allowUnsignedQuery }
}

/** In this format `digest?` is what stands for "a digest, if there is a body". */
function isDigestIfBody({ component, optional }: WantedComponent): boolean {
  return optional && component.name === 'digest'
}

function checkDefaultCoverage(view: RequestView, { ids }: CoveredComponents): void {
  checkCoverage(view, ids, ['(request-target)', 'host'].map(parseHeader))
  if (!isAuthorityOf(view.target, view.field('host') ?? '')) {
    fail('insufficient_coverage', "The covered Host is not the URL's authority: behind a proxy, set origin")
  }
  if (!requestLineAgrees(view)) {
    failUncovered('@path')
  }
}

function lacksRequiredDigest({ ids }: CoveredComponents, required: readonly WantedComponent[] = []): boolean {
  const lacksDigest = required.some(isDigestIfBody) && !ids.has('digest')
  return lacksDigest || findUncoveredDigest(ids, required) !== undefined
}

/** Sections 2.1.4 and 2.1.5 hold for times that are not covered too. Such a time can only refuse. */
function checkStatedTimes({ created, expires }: Stated, { clockSkew, now }: VerifyPolicy): void {
  const times = { created: toSeconds(created), expires: toSeconds(expires?.split('.', 1)[0]) }
  checkTimes(times, { maxAge: Infinity, clockSkew }, currentTime(now))
}

function prepare(view: RequestView, candidate: CavageCandidate, policy: CavageVerifyPolicy): CavagePrepared {
  const { required, go } = policy
  const { stated, covered, signature } = candidate.parts()
  if (required) {
    checkCoverage(
      view,
      covered.ids,
      required.filter((wanted) => !isDigestIfBody(wanted)),
    )
  } else {
    checkDefaultCoverage(view, covered)
  }
  const base = createBase(view, covered.list, { stated, go })
  const mayLackQuery = policy.allowUnsignedQuery && view.target.query !== ''
  checkStatedTimes(stated, policy)
  const { claims = [], keyed } = covered.ids.has('digest') ? readDigests(view, go) : {}
  return {
    label: candidate.label,
    params: candidate.params,
    components: covered.texts,
    base,
    fallbackBase: mayLackQuery
      ? createBase(view, covered.list, { stated, go, withoutQuery: true })
      : undefined,
    signature,
    digests: [
      ...claims,
      ...listCoveredDigests(
        view,
        covered.list.filter(({ name }) => name !== 'digest'),
      ),
    ],
    keyedDigest: keyed,
    bodyMustBeEmpty: lacksRequiredDigest(covered, required),
  }
}

export const cavage: Format<CavageTypes> = {
  ...defaultHooks,
  findCandidates: findSignatures,
  prepare,
  fitsAlgorithm: ({ params }, alg) => nameFits(params.alg, alg),
  // The draft does not say how ECDSA is written, and both forms are in use.
  verifyBase: ({ signature }, base, key) =>
    verifyBytes(key, utf8(base), fromDer(signature, key) ?? signature),
  async checkBody(view, prepared, key, policy) {
    const { keyedDigest, bodyMustBeEmpty, digests } = prepared
    if (!keyedDigest) {
      await checkBody(view, prepared, policy)
      return
    }
    if (bodyMustBeEmpty) {
      await checkBodyIsEmpty(view)
    }
    await checkDigests(view.body, digests)
    await checkKeyedDigest(view, keyedDigest, key)
  },
  nonceIds,
}

/**
 * Verifies a cavage signature in `Signature` or `Authorization`, or throws a `SignatureError`. By default the
 * target, host and body must be covered, with a fresh `date` or `(created)`.
 */
export async function verifyRequest(
  request: RequestMessage,
  options: CavageVerifyOptions,
): Promise<Verified> {
  const policy = toCavageVerifyPolicy(options)
  checkKeySource(policy.key)
  return verifyView(new RequestView(request, policy), policy, cavage)
}
