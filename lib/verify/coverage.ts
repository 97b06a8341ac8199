// RFC 9421 sections 3.2.1, 7.2.1 and 7.2.8: what is not covered can be changed by anyone, and a body is covered
// only by a digest.
import { checkDigests } from '../digest/check.js'
import { isDigestOfAnyBody } from '../digest/covered.js'
import { fail } from '../errors.js'
import { hasQuery, isAuthorityOf, originForm } from '../message/target.js'
import type { MessageView, RequestView } from '../message/view.js'
import type { WantedComponent } from '../rfc9421/component.js'
import { hasComponent } from '../rfc9421/signature-base.js'
import type { Prepared } from './format.js'
import type { VerifyPolicy } from './policy.js'

/** The `id` of each covered component. */
type CoveredIds = ReadonlySet<string>
/** What a policy requires to be covered. */
type Requirement = Pick<VerifyPolicy, 'required' | 'requiresDefault'>
type Covers = (name: string) => boolean

/** What stands before the path in a request target of any form. */
const BEFORE_PATH = /^(\w+:\/\/)?[^/?]*/

/** A covered `Host` stands for the authority only where the two agree. */
function coversAuthority(request: RequestView, covers: Covers): boolean {
  if (covers('@target-uri') || covers('@authority')) {
    return true
  }
  return covers('host') && isAuthorityOf(request.target, request.field('host') ?? '')
}

/** A covered request line stands for the path and query only where it agrees with the URL. */
export function requestLineAgrees({ requestTarget, target }: RequestView): boolean {
  if (requestTarget === undefined) {
    return true
  }
  const pathAndQuery = requestTarget.replace(BEFORE_PATH, '')
  return pathAndQuery === originForm(target) || pathAndQuery === target.path + target.query
}

/** The method, the authority, the path and any query must be covered, by whichever components. */
function listTargetGaps(request: RequestView, covers: Covers): string[] {
  const gaps: string[] = []
  if (!covers('@method')) {
    gaps.push('@method')
  }
  if (!coversAuthority(request, covers)) {
    gaps.push('@authority')
  }
  const coversPathAndQuery =
    covers('@target-uri') || (covers('@request-target') && requestLineAgrees(request))
  if (coversPathAndQuery) {
    return gaps
  }
  if (!covers('@path')) {
    gaps.push('@path')
  }
  if (hasQuery(request.target) && !covers('@query')) {
    gaps.push('@query')
  }
  return gaps
}

function listDefaultGaps(view: MessageView, ids: CoveredIds): string[] {
  if (view.kind === 'request') {
    return listTargetGaps(view, (name) => ids.has(name))
  }
  const statusGap = ids.has('@status') ? [] : ['@status']
  const requestGaps = view.request ? listTargetGaps(view.request, (name) => ids.has(`${name};req`)) : []
  return [...statusGap, ...requestGaps.map((name) => `${name};req`)]
}

/** `content-digest?` stands for "a digest, if there is a body", which only reading the body can settle. */
export function isDigestIfBody({ component, optional }: WantedComponent): boolean {
  return optional && isDigestOfAnyBody(component)
}

function isGap(view: MessageView, ids: CoveredIds, wanted: WantedComponent): boolean {
  if (ids.has(wanted.component.id) || isDigestIfBody(wanted)) {
    return false
  }
  return !wanted.optional || hasComponent(view, wanted.component)
}

/** Every required component that is not covered. */
export function listGaps(
  view: MessageView,
  ids: CoveredIds,
  { required, requiresDefault }: Requirement,
): string[] {
  const named = required.filter((wanted) => isGap(view, ids, wanted)).map(({ component }) => component.text)
  return requiresDefault ? [...listDefaultGaps(view, ids), ...named] : named
}

export function failUncovered(component: string): never {
  fail('insufficient_coverage', `The signature does not cover ${component}`)
}

/** Refuses a signature for the first of these that it lacks. It stops there, since looking at a later one could throw. */
export function checkCovers(view: MessageView, ids: CoveredIds, required: readonly WantedComponent[]): void {
  const gap = required.find((wanted) => isGap(view, ids, wanted))
  if (gap) {
    failUncovered(gap.component.text)
  }
}

/** Refuses a signature that does not cover what the policy requires. */
export function checkCoverage(
  view: MessageView,
  ids: CoveredIds,
  { required, requiresDefault }: Requirement,
): void {
  const [gap] = requiresDefault ? listDefaultGaps(view, ids) : []
  if (gap !== undefined) {
    failUncovered(gap)
  }
  checkCovers(view, ids, required)
}

/** A required `content-digest?` that is not covered. The message can then pass only with an empty body. */
export function findUncoveredDigest(
  ids: CoveredIds,
  required: readonly WantedComponent[],
): WantedComponent | undefined {
  return required.find((wanted) => isDigestIfBody(wanted) && !ids.has(wanted.component.id))
}

/** Whether a message with this signature may have a body at all. */
export function isBodyAllowed({ digests, bodyMustBeEmpty }: Prepared, policy: VerifyPolicy): boolean {
  if (bodyMustBeEmpty) {
    return false
  }
  return digests.length > 0 || policy.allowUnsignedBody === true
}

/** Whether a signature that has passed leaves no choice of body: a digest matched it, or it had to be empty. */
export function isBodyBound(prepared: Prepared, policy: VerifyPolicy): boolean {
  return prepared.digests.length > 0 || prepared.hasKeyedDigest === true || !isBodyAllowed(prepared, policy)
}

export async function checkBodyIsEmpty({ body }: MessageView, { digests }: Prepared): Promise<void> {
  if (!(await body.isEmpty())) {
    const lack = digests.length > 0 ? 'the digest field that is required' : 'a covered digest'
    fail('insufficient_coverage', `The signature does not cover the body: it needs ${lack}`)
  }
}

export function checkBody(view: MessageView, prepared: Prepared, policy: VerifyPolicy): Promise<void> {
  const compare = () => checkDigests(view.body, prepared.digests)
  const mustBeEmpty = !isBodyAllowed(prepared, policy) && view.body.mayHaveContent
  return mustBeEmpty ? checkBodyIsEmpty(view, prepared).then(compare) : compare()
}
