// A field that names a signature's key: Signature-Key or Signature-Agent.

import { fail } from '../errors.js'
import { type Dictionary, type Member, serializeDictionary } from '../message/structured-fields.js'
import type { MessageView } from '../message/view.js'
import { parseLabelled } from '../rfc9421/signature-fields.js'
import { listCandidates } from '../rfc9421/signatures.js'
import type { Draft } from '../sign/draft.js'

/** Whether one of the components stands for the whole of a header field. */
export const coversField = (components: readonly string[], name: string): boolean =>
  components.some((text) => text === name || text === `${name};sf` || text === `${name};bs`)

export function parseMembers(view: MessageView, name: string): Dictionary {
  return parseLabelled(name, view.field(name.toLowerCase()) ?? '', view.context.limits)
}

/** Sets the field, unless that would break a signature that the message already has. */
export function setField({ view, added }: Draft, name: string, value: string, member?: string): void {
  const field = name.toLowerCase()
  if (view.field(field) === value) return
  const breaks = listCandidates(view.headers).some(({ parts }) =>
    parts().covered.list.some(
      (covered) => covered.name === field && (member === undefined || (covered.member ?? member) === member),
    ),
  )
  if (breaks)
    fail('invalid_component', `An earlier signature covers ${name}: complete it before the first signs`)
  added[field] = value
}

/** Sets one member, and keeps the others. */
export function setMember(draft: Draft, name: string, label: string, member: Member): void {
  const members = parseMembers(draft.view, name)
  const before = members.get(label)
  const sorted = ([value, parameters]: Member) =>
    serializeDictionary(new Map([[label, [value, new Map([...parameters].sort())] as Member]]))
  if (before && sorted(before) === sorted(member)) return
  setField(draft, name, serializeDictionary(members.set(label, member)), label)
}
