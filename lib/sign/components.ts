// RFC 9421 section 3.1, step 4: which of the wanted components this message's signature covers.
import type { Bytes } from '../bytes.js'
import { isContentDigest } from '../digest/covered.js'
import type { MessageKind } from '../message/kinds.js'
import type { MessageView } from '../message/view.js'
import type { Component, WantedComponent } from '../rfc9421/component.js'
import { boundResponseComponents, requestComponents, responseComponents } from '../rfc9421/defaults.js'
import { hasComponent } from '../rfc9421/signature-base.js'
import { isContentLength, lengthNeedsBody, supplyLength } from './content-length.js'
import { hasRepresentation, isReprDigest, supplyDigests } from './digests.js'
import { type Draft, readContent } from './draft.js'
import type { SignPolicy } from './policy.js'

/** The components that the options name, or else the default for this kind of message. */
export function chooseWanted(
  kind: MessageKind,
  { components, request }: SignPolicy,
): readonly WantedComponent[] {
  if (components) {
    return components
  }
  if (kind === 'request') {
    return requestComponents()
  }
  return request ? boundResponseComponents() : responseComponents()
}

/** Whether this component can be settled only with the body at hand. */
export function needsBody(
  view: MessageView,
  { component, optional }: WantedComponent,
  policy: SignPolicy,
): boolean {
  if (isContentLength(component)) {
    return lengthNeedsBody(view, policy)
  }
  if (policy.digest === false || !(isContentDigest(component) || isReprDigest(component))) {
    return false
  }
  if (isReprDigest(component) && !hasRepresentation(view)) {
    // It cannot be made or checked. One that is required and absent goes on, to be refused with the reason.
    return !optional && !hasComponent(view, component)
  }
  return !optional || !view.body.isAbsent
}

/** `content-digest?` is covered if there is a body. */
function hasContent(view: MessageView, component: Component, policy: SignPolicy, content?: Bytes): boolean {
  if (policy.digest === false) {
    // The body is not read, and must not go unsigned for want of its field.
    return !view.body.isAbsent || hasComponent(view, component)
  }
  return content !== undefined && content.length > 0
}

function isCovered(
  view: MessageView,
  { component, optional }: WantedComponent,
  policy: SignPolicy,
  content?: Bytes,
): boolean {
  if (!optional) {
    return true
  }
  if (isContentDigest(component)) {
    return hasContent(view, component, policy, content)
  }
  // `repr-digest?` is covered if the message has one, or has a body that one can be made of.
  const canBeMade = isReprDigest(component) && policy.digest !== false && hasRepresentation(view)
  return hasComponent(view, component) || (canBeMade && hasContent(view, component, policy, content))
}

/**
 * The components to sign: all that are wanted, less the optional ones that this message does not have.
 * A covered Content-Length or digest that the message lacks is added to the draft.
 */
export async function settleComponents(
  draft: Draft,
  wanted: readonly WantedComponent[],
  policy: SignPolicy,
): Promise<Component[]> {
  const { view } = draft
  const content = wanted.some((one) => needsBody(view, one, policy)) ? await readContent(draft) : undefined
  const size = view.body.isAbsent ? 0 : content?.length

  const components: Component[] = []
  for (const one of wanted) {
    const isKnownLength = isContentLength(one.component) && size !== undefined
    if (isKnownLength ? supplyLength(draft, one, size) : isCovered(view, one, policy, content)) {
      components.push(one.component)
    }
  }
  if (content && policy.digest) {
    await supplyDigests(draft, components, content, {
      hashes: policy.digest,
      replace: policy.replace === true,
    })
  }
  return components
}
