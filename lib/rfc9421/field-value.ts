// RFC 9421 section 2.1.
import { toLatin1, utf8 } from '../bytes.js'
import { fail, failFrom } from '../errors.js'
import {
  parseItem,
  parseList,
  serializeDictionary,
  serializeList,
  serializeMember,
} from '../message/structured-fields.js'
import type { FieldTypes } from '../message/types.js'
import { isFetch, type MessageView } from '../message/view.js'
import { checkArgument } from '../options.js'
import { onWorkerd } from '../runtime.js'
import type { Component } from './component.js'

// The Structured Fields in IANA's field name registry, and those of the drafts that httpseal speaks.
const DICTIONARY =
  /^((want-)?(content|repr|unencoded)-digest|(accept-)?signature|signature-(input|key)|priority|cdn-cache-control|use-as-dictionary)$/
const LIST =
  /^(accept-(ch|query)|(cache|proxy)-status|client-cert-chain|cache-group(s|-invalidation)|link-template)$/
const ITEM =
  /^(client-cert|capsule-protocol|deprecation|available-dictionary|dictionary-id|origin-agent-cluster|cross-origin-(embedder|opener)-policy(-report-only)?)$/

/** Checks the `fieldTypes` option, and copies it with lower-case names. */
export function toFieldTypes(given?: FieldTypes): FieldTypes | undefined {
  if (!given) return undefined
  const types: Record<string, FieldTypes[string]> = Object.create(null)
  for (const [name, type] of Object.entries(given)) {
    checkArgument(/^(item|list|dictionary)$/.test(type), 'A field type', 'item, list or dictionary')
    types[name.toLowerCase()] = type
  }
  return types
}

/** Section 2.1.3. */
function wrapBytes(view: MessageView, line: string, wire: string): string {
  const decoded = onWorkerd() && isFetch(view.message)
  if (decoded ? line.includes('\ufffd') : /[\u0100-\uffff]/.test(line)) {
    fail('invalid_component', `The bytes of ${wire} are not known`)
  }
  return `:${btoa(decoded ? toLatin1(utf8(line)) : line)}:`
}

/** Sections 2.1.1 and 2.1.2. */
function serializeStrictly(
  view: MessageView,
  { name, wire, tr, member }: Component,
  value: string,
): string | undefined {
  const type =
    view.context.fieldTypes?.[name] ??
    (LIST.test(name)
      ? 'list'
      : ITEM.test(name)
        ? 'item'
        : (member !== undefined || DICTIONARY.test(name)) && 'dictionary')
  if (type === 'dictionary') {
    const dictionary = view.dictionary(name, tr)
    if (member === undefined) return serializeDictionary(dictionary)
    const found = dictionary.get(member)
    return found && serializeMember(found)
  }
  if (!type || member !== undefined) fail('invalid_component', `${wire} needs a fitting type in fieldTypes`)
  try {
    return type === 'list' ? serializeList(parseList(value)) : serializeMember(parseItem(value))
  } catch (cause) {
    failFrom(cause, 'invalid_component', `"${name}" is not a valid ${type}`)
  }
}

export function fieldValue(view: MessageView, component: Component): string | undefined {
  const { name, tr } = component
  if (component.bs) {
    return view
      .lines(name, tr)
      ?.map((line) => wrapBytes(view, line, component.wire))
      .join(', ')
  }
  if (!component.sf && component.member === undefined) return view.field(name, tr)
  const value = view.once(`${name} ${tr}`, () => view.field(name, tr))
  return value === undefined
    ? value
    : view.once(component.wire, () => serializeStrictly(view, component, value))
}
