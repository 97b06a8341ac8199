// Whether a signature that has passed protects the body. It needs only the message and the covered components.
import type { MessageView } from '../message/view.js'
import type { Component } from '../rfc9421/component.js'
import { sectionOf } from '../rfc9421/field-value.js'
import { listDigestFields } from './covered.js'

/** One `name=value` of a digest field, whose value is base64 with or without the colons of RFC 9530. */
const DIGEST_MEMBER = /^\s*[\w-]+=(?::[A-Za-z\d+/=]+:|[A-Za-z\d+/=\s]+$)/

/** Signed values sign a field as mere text, and one dialect of cavage signs an absent field. Neither is a digest. */
function statesDigest(view: MessageView, component: Component): boolean {
  const value = sectionOf(view, component)?.value(component.name) ?? ''
  return value.split(',').some((member) => DIGEST_MEMBER.test(member))
}

/** Verification compares every covered digest with the body, so one of them is enough. */
export function bindsBody(view: MessageView, components: readonly Component[]): boolean {
  return listDigestFields(view, components).some((component) => statesDigest(view, component))
}
