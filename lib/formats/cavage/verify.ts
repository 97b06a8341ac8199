// Section 2.5.

import { utf8 } from '../../bytes.js'
import { readClaims } from '../../digest/covered.js'
import { fail, SignatureError } from '../../errors.js'
import type { RequestMessage } from '../../message/types.js'
import { MessageView } from '../../message/view.js'
import { checkOptions, currentTime } from '../../options.js'
import type { Covered, Wanted } from '../../rfc9421/component.js'
import { checkCoverage } from '../../verify/coverage.js'
import type { Format } from '../../verify/format.js'
import { checkFreshness } from '../../verify/freshness.js'
import type { KeyResolver, Verified, VerifyOptions } from '../../verify/options.js'
import { toVerifyPolicy, type VerifyPolicy } from '../../verify/policy.js'
import { requireNoBody, select } from '../../verify/steps.js'
import { isAuthority } from '../components.js'
import { fromDer } from '../ecdsa.js'
import { nameFits } from './algorithms.js'
import { createBase, parseHeader, toSeconds } from './base.js'
import { type Found, findSignatures } from './candidates.js'
import { checkDigests, readDigests } from './digest.js'
import { type CavagePrepared, verifyOnce } from './nonces.js'
import { type CavageOptions, readDialect } from './options.js'
import type { Stated } from './syntax.js'

/** The core's verifying options. `required` takes the draft's names; its default is `(request-target)` and `host`. */
export interface CavageVerifyOptions extends Omit<VerifyOptions, 'label'>, CavageOptions {
  /** Also accepts a `(request-target)` that was signed without its query, which anyone can then change. */
  allowUnsignedQuery?: boolean
}

export interface CavageVerifyPolicy extends VerifyPolicy {
  readonly go: boolean
  readonly allowUnsignedQuery?: boolean
}

export function toCavageVerifyPolicy(options: CavageVerifyOptions): CavageVerifyPolicy {
  const { dialect: _, allowUnsignedQuery, ...core } = options
  checkOptions({ allowUnsignedQuery }, { allowUnsignedQuery: 'boolean' })
  return { ...toVerifyPolicy(core, parseHeader), go: readDialect(options), allowUnsignedQuery }
}

/** As `checkCoverage`. Here `digest?` is what stands for "a digest, if there is a body". */
function checkHeaders(view: MessageView, { ids }: Covered, policy: VerifyPolicy): boolean {
  const all = policy.required ?? ['(request-target)', 'host'].map(parseHeader)
  const isDigest = ({ component, optional }: Wanted) => optional && component.name === 'digest'
  const mustBeEmpty = checkCoverage(view, ids, { ...policy, required: all.filter((one) => !isDigest(one)) })
  if (!policy.required) {
    if (!isAuthority(view, view.field('host') as string))
      fail('insufficient_coverage', "The covered Host is not the URL's authority: behind a proxy, set origin")
    // The request line must agree with the URL too.
    checkCoverage(view, new Set(['@method', '@authority', '@request-target']), policy)
  }
  return mustBeEmpty || (all.some(isDigest) && !ids.has('digest'))
}

/** Sections 2.1.4 and 2.1.5 hold for times that are not covered too. Such a time can only refuse. */
function checkStatedTimes({ created, expires }: Stated, policy: VerifyPolicy): void {
  const times = { created: toSeconds(created), expires: toSeconds(expires?.split('.', 1)[0]) }
  const lenient = { ...policy, requiredParams: [], maxAge: Infinity, nonces: undefined }
  checkFreshness(times, lenient, currentTime(policy.now))
}

function prepare(view: MessageView, found: Found, policy: CavageVerifyPolicy): CavagePrepared {
  const { opened, params, withoutQuery } = found
  if (opened instanceof SignatureError) throw opened
  const { stated, covered, signature } = opened
  const mustBeEmpty = checkHeaders(view, covered, policy)
  const base = createBase(view, covered.list, { stated, go: policy.go, withoutQuery })
  checkStatedTimes(stated, policy)
  const { claims: own = [], keyed } = covered.ids.has('digest') ? readDigests(view, policy.go) : {}
  const claims = [...own, ...readClaims(view, covered.list)]
  return {
    params,
    components: covered.texts,
    base,
    signature,
    claims,
    mustBeEmpty,
    fits: (alg) => nameFits(stated.algorithm, alg),
    // The draft does not say how ECDSA is written, and both forms are in use.
    verify: (key) => key.verify(utf8(base), fromDer(signature, key.alg) ?? signature),
    checkBody:
      keyed &&
      (async (key) => {
        if (mustBeEmpty) await requireNoBody(view)
        await checkDigests(view, { claims, keyed }, key)
      }),
  }
}

/** One signature may be tried against two bases, but its key is looked up once. */
function oncePerHeader(resolver: KeyResolver): KeyResolver {
  const asked = new Map<string, Promise<Awaited<ReturnType<KeyResolver>>>>()
  return (signature, message) => {
    if (!asked.has(signature.label)) asked.set(signature.label, (async () => resolver(signature, message))())
    return asked.get(signature.label)
  }
}

export function verifyCavage(view: MessageView, policy: CavageVerifyPolicy): Promise<Verified> {
  const triesBoth = policy.allowUnsignedQuery && view.target?.query
  const format: Format<Found> = {
    parse: () =>
      select(findSignatures(view), policy).flatMap((found) =>
        triesBoth ? [found, { ...found, withoutQuery: true }] : found,
      ),
    prepare: (_, found) => prepare(view, found, policy),
  }
  const key = typeof policy.key === 'function' ? oncePerHeader(policy.key) : policy.key
  // `parse` has applied `unique` already, before it doubled the candidates.
  return verifyOnce(view, { ...policy, key, unique: false }, format)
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
  return verifyCavage(new MessageView(request, policy, 'request'), policy)
}
