// A field that names a signature's key, such as Signature-Key or Signature-Agent.
import { fail } from '../errors.js'
import {
  type Dictionary,
  type Member,
  serializeDictionary,
  serializeMember,
} from '../message/structured-fields.js'
import type { MessageView } from '../message/view.js'
import { isObject } from '../options.js'
import type { Component } from '../rfc9421/component.js'
import { parseLabelled } from '../rfc9421/signature-fields.js'
import { listCandidates } from '../rfc9421/signatures.js'
import type { Draft } from '../sign/draft.js'

/** Whether one of the components stands for the whole of a header field, whose `name` is in lower case. */
export function coversField(components: readonly string[], name: string): boolean {
  const spellings = [name, `${name};sf`, `${name};bs`]
  return components.some((text) => spellings.includes(text))
}

/** The members of a Dictionary field. An absent field has none. */
export function parseMembers(view: MessageView, name: string): Dictionary {
  return parseLabelled(name, view.field(name.toLowerCase()) ?? '', view.context.limits)
}

/** The text of a Token, or `undefined` for any other value. */
export function findToken(value: Member[0] | undefined): string | undefined {
  return isObject(value) && 'type' in value && value.type === 'token' ? value.value : undefined
}

/** Whether a component's value depends on this member of the field or, without one, on any part of it. */
function dependsOn(component: Component, field: string, member: string | undefined): boolean {
  if (component.name !== field) {
    return false
  }
  return member === undefined || component.member === undefined || component.member === member
}

/**
 * Sets the field, unless that would break a signature that the message already has. If only one
 * `member` changes, a signature that covers only other members is not broken.
 */
export function setField({ view, added }: Draft, name: string, value: string, member?: string): void {
  const field = name.toLowerCase()
  if (view.field(field) === value) {
    return
  }
  const breaksSignature = listCandidates(view.headers).some(({ parts }) =>
    parts().covered.list.some((component) => dependsOn(component, field, member)),
  )
  if (breaksSignature) {
    fail('invalid_component', `An earlier signature covers ${name}: complete it before the first signs`)
  }
  added[field] = value
}

/** One text for all members that differ only in the order of their parameters. */
function toComparable(member: Member): string {
  const copy: Member = [...member]
  const [, parameters] = member
  copy[1] = new Map([...parameters].sort())
  return serializeMember(copy)
}

/** Sets one member, and keeps the others. An equal member is left as it is written. */
export function setMember(draft: Draft, name: string, label: string, member: Member): void {
  const members = parseMembers(draft.view, name)
  const present = members.get(label)
  if (present && toComparable(present) === toComparable(member)) {
    return
  }
  members.set(label, member)
  setField(draft, name, serializeDictionary(members), label)
}
