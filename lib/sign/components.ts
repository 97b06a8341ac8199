// RFC 9421 section 3.1, step 4: which of the wanted components this message's signature covers.
import type { Bytes } from '../bytes.js'
import { isDigestOfAnyBody } from '../digest/covered.js'
import type { MessageKind } from '../message/kinds.js'
import type { MessageView } from '../message/view.js'
import { addWanted, type Component, type WantedComponent } from '../rfc9421/component.js'
import { boundResponseComponents, requestComponents, responseComponents } from '../rfc9421/defaults.js'
import { hasComponent } from '../rfc9421/signature-base.js'
import { isContentLength, lengthNeedsBody, supplyLength } from './content-length.js'
import { hasBytesOf, isOfMoreThanContent, isSuppliedDigest, supplyDigests } from './digests.js'
import { type Draft, readContent } from './draft.js'
import type { SignPolicy } from './policy.js'

function defaultComponents(kind: MessageKind, { request }: SignPolicy): readonly WantedComponent[] {
  if (kind === 'request') {
    return requestComponents()
  }
  return request ? boundResponseComponents() : responseComponents()
}

/** The default for this kind of message, unless the options replace it, and the components that they name. */
export function chooseWanted(kind: MessageKind, policy: SignPolicy): readonly WantedComponent[] {
  return policy.coversDefault
    ? addWanted(defaultComponents(kind, policy), policy.components)
    : policy.components
}

function digestNeedsBody(view: MessageView, { component, optional }: WantedComponent): boolean {
  const { name } = component
  if (isOfMoreThanContent(view, name) || (name === 'repr-digest' && !hasBytesOf(view, name))) {
    // The body would not help. Only a required one that is absent goes on, to be refused with its reason.
    return !optional && !hasComponent(view, component)
  }
  const isLeftOut = optional && view.body.isAbsent
  return !isLeftOut
}

/** Whether this component can be settled only with the body at hand. */
export function needsBody(view: MessageView, wanted: WantedComponent, policy: SignPolicy): boolean {
  if (isContentLength(wanted.component)) {
    return lengthNeedsBody(view, policy)
  }
  return policy.digest !== false && isSuppliedDigest(wanted.component) && digestNeedsBody(view, wanted)
}

/** Whether a component that is marked `?` applies to this message. `content` is its body, if that was read. */
function applies(view: MessageView, component: Component, policy: SignPolicy, content?: Bytes): boolean {
  const isOfThisBody = isDigestOfAnyBody(component) && !isOfMoreThanContent(view, component.name)
  if (policy.digest === false) {
    // The body is not read, and must not go unsigned for want of its digest.
    const mustBeStated = isOfThisBody && !view.body.isAbsent
    return mustBeStated || hasComponent(view, component)
  }
  const hasContent = content !== undefined && content.length > 0
  if (isOfThisBody) {
    return hasContent
  }
  // `repr-digest?` also applies where one can be made.
  const canBeMade = isSuppliedDigest(component) && hasContent && hasBytesOf(view, component.name)
  return canBeMade || hasComponent(view, component)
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
    const { component, optional } = one
    if (isContentLength(component) && size !== undefined) {
      const isSent = supplyLength(draft, one, size)
      if (isSent) {
        components.push(component)
      }
    } else if (!optional || applies(view, component, policy, content)) {
      components.push(component)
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
