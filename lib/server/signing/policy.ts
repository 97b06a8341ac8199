// How one signing policy is made to fit every response of a server.

import { isContentDigest } from '../../digest/covered.js'
import { seemsWhole } from '../../digest/representation.js'
import type { ResponseView } from '../../message/view.js'
import { currentTime } from '../../options.js'
import { type Component, parseWanted, type WantedComponent } from '../../rfc9421/component.js'
import { hasComponent } from '../../rfc9421/signature-base.js'
import { listRequests } from '../../sign/accept-signature.js'
import { chooseWanted, needsBody } from '../../sign/components.js'
import { type Draft, sendsNoContent } from '../../sign/draft.js'
import type { SignPolicy } from '../../sign/policy.js'
import { addSignature } from '../../sign/rfc9421.js'

const NO_CONTENT = 204
const NOT_MODIFIED = 304
const MILLISECONDS_IN_SECOND = 1000

function isOwnField({ name, req }: Component): boolean {
  return !req && !name.startsWith('@')
}

/** Whether this response may well lack a field that the server's other responses have. */
function mayLack(view: ResponseView, component: Component): boolean {
  // The digest of empty content can always be made.
  if (!isOwnField(component) || isContentDigest(component)) {
    return false
  }
  // It is of the whole representation, so it cannot be made from a part, or from nothing.
  if (component.name === 'unencoded-digest') {
    return true
  }
  // RFC 9110 sections 15.3.5 and 15.4.5: frameworks drop fields from these responses by themselves.
  return view.status === NOT_MODIFIED || (view.status === NO_CONTENT && component.name.startsWith('content-'))
}

/** The policy for this response. It differs only for one that does not hold the whole representation. */
export function fitPolicy(view: ResponseView, policy: SignPolicy): SignPolicy {
  if (seemsWhole(view)) {
    return policy
  }
  const components = policy.components.map(({ component, optional }) => ({
    component,
    optional: optional || mayLack(view, component),
  }))
  // With `digest: false` the handler's digest would be signed, which may be of a body that is not sent.
  return {
    ...policy,
    components,
    digest: sendsNoContent(view) ? policy.digest || ['sha-256'] : policy.digest,
  }
}

/** Whether a signature would cover nothing, as under the SRI profile on a 304 without its digest. */
export function hasNothingToCover(view: ResponseView, { components, coversDefault }: SignPolicy): boolean {
  const isLeftOut = ({ component, optional }: WantedComponent) =>
    optional && mayLack(view, component) && !hasComponent(view, component)
  return !coversDefault && components.length > 0 && !seemsWhole(view) && components.every(isLeftOut)
}

/** An HTTP-date (RFC 9110 section 5.6.7). */
export function currentDate(now?: () => number): string {
  return new Date(currentTime(now) * MILLISECONDS_IN_SECOND).toUTCString()
}

function isDateHeader({ component }: WantedComponent): boolean {
  return component.name === 'date' && !component.req && !component.tr
}

/** A runtime adds Date only as it sends, which is too late for a signature that covers it. */
export async function addDateAndSignature(draft: Draft, policy: SignPolicy): Promise<void> {
  if (policy.components.some(isDateHeader) && draft.view.field('date') === undefined) {
    draft.added.date = currentDate(policy.now)
  }
  await addSignature(draft, policy)
}

/** Whether the policy's signature, or one that `challenge` asks for, has to wait for the response to end. */
export function needsWholeResponse(view: ResponseView, policy: SignPolicy, challenge?: string): boolean {
  if (sendsNoContent(view)) {
    return false
  }
  const asked = challenge ? listRequests(challenge).flatMap(({ components }) => components) : []
  const wanted = [...chooseWanted('response', policy), ...asked.map(parseWanted)]
  return wanted.some((one) => (one.component.tr && !one.component.req) || needsBody(view, one, policy))
}
