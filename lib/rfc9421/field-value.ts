// RFC 9421 section 2.1: HTTP fields as components.
import { fromLatin1, utf8 } from '../bytes.js'
import { fail } from '../errors.js'
import { isFetch } from '../message/kinds.js'
import type { FieldSection, StructuredField } from '../message/section.js'
import { serializeBareItem } from '../message/structured-fields.js'
import type { FieldTypes } from '../message/types.js'
import type { MessageView } from '../message/view.js'
import { onWorkerd } from '../runtime.js'
import { failWithCure } from '../wording.js'
import type { Component } from './component.js'
import { findFieldType } from './field-types.js'

const WIDER_THAN_A_BYTE = /[\u0100-\uffff]/
const REPLACEMENT_CHARACTER = '\ufffd'

/** Section 2.1.4: the header or trailer section that a component names. */
export function sectionOf(view: MessageView, { tr }: Pick<Component, 'tr'>): FieldSection | undefined {
  return tr ? view.trailers : view.headers
}

/** A line's bytes as they were sent; `undefined` if they cannot be told from its text. */
export function findLineBytes(view: MessageView, line: string): Uint8Array | undefined {
  // workerd decodes a field as UTF-8. Every other runtime gives one character for each byte.
  if (onWorkerd() && isFetch(view.message)) {
    return line.includes(REPLACEMENT_CHARACTER) ? undefined : utf8(line)
  }
  return WIDER_THAN_A_BYTE.test(line) ? undefined : fromLatin1(line)
}

/** Section 2.1.3. */
function wrapLines(view: MessageView, component: Component, lines: readonly string[]): string {
  const wrapped = lines.map((line) => {
    const bytes = findLineBytes(view, line)
    if (!bytes) {
      fail('invalid_component', `The bytes of ${component.serialized} are not known`)
    }
    return serializeBareItem(bytes)
  })
  return wrapped.join(', ')
}

function failForFieldType({ serialized }: Component): never {
  failWithCure('invalid_component', (names) => `${serialized} needs a fitting type in ${names.fieldTypes}`)
}

/** Sections 2.1.1 and 2.1.2. */
function serializeStrictly(
  field: StructuredField,
  component: Component,
  declared?: FieldTypes,
): string | undefined {
  const type = findFieldType(component.name, declared)
  if (component.member === undefined) {
    return field.serialize(type ?? failForFieldType(component))
  }
  // `key` itself says that a field of unknown type is a Dictionary.
  if (type !== undefined && type !== 'dictionary') {
    failForFieldType(component)
  }
  return field.serializeMember(component.member)
}

/** `undefined` if the message lacks the field, or the member that `key` names. */
export function findFieldValue(view: MessageView, component: Component): string | undefined {
  const section = sectionOf(view, component)
  if (component.bs) {
    const lines = section?.lines(component.name)
    return lines && wrapLines(view, component, lines)
  }
  if (component.sf || component.member !== undefined) {
    const field = section?.structured(component.name)
    return field && serializeStrictly(field, component, view.context.fieldTypes)
  }
  return section?.value(component.name)
}
