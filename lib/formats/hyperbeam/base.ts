// HyperBEAM's signature base. It is RFC 9421's, but a value may be any bytes and the last line is rebuilt.
import { type Bytes, concat, utf8 } from '../../bytes.js'
import { fail } from '../../errors.js'
import { type Parameters, serializeMember } from '../../message/structured-fields.js'
import type { MessageView } from '../../message/view.js'
import type { Component } from '../../rfc9421/component.js'
import { findLineBytes } from '../../rfc9421/field-value.js'

/** The bytes that are signed, and the same as text to show. */
export interface CommitmentBase {
  readonly bytes: Bytes
  readonly text: string
}

/** These are header names to HyperBEAM, although it writes each with an `@` in the last line. */
const DERIVED_NAMES = [
  'method',
  'target-uri',
  'authority',
  'scheme',
  'request-target',
  'path',
  'query',
  'query-param',
]

/** Sorted by name, as in the base. */
const SIGNED_PARAMETERS = ['alg', 'bundle', 'created', 'expires', 'keyid', 'nonce', 'tag']

/** Any control character but the tab (RFC 9110 section 5.5). A line break would forge a line. */
const CONTROL_CHARACTER = /[^\t -~\u0080-\uffff]/

export function withoutSpecifier(name: string): string {
  return name.startsWith('@') ? name.slice('@'.length) : name
}

/**
 * Returns each name without a leading `@`.
 *
 * @throws {TypeError} Unless `names` is a list of strings.
 * @example
 * ```ts
 * import { removeDerivedSpecifiers } from 'httpseal/hyperbeam'
 *
 * removeDerivedSpecifiers(['@path', 'action']) // ['path', 'action']
 * ```
 */
export function removeDerivedSpecifiers(names: readonly string[]): string[] {
  return names.map(withoutSpecifier)
}

/**
 * Returns each name as the base's last line has it: `method`, `path` and their kin get an `@`.
 *
 * @throws {TypeError} Unless `names` is a list of strings.
 * @example
 * ```ts
 * import { addDerivedSpecifiers } from 'httpseal/hyperbeam'
 *
 * addDerivedSpecifiers(['path', 'action']) // ['@path', 'action']
 * ```
 */
export function addDerivedSpecifiers(names: readonly string[]): string[] {
  return removeDerivedSpecifiers(names).map((name) => (DERIVED_NAMES.includes(name) ? `@${name}` : name))
}

/** The parameters that are in the base, in its order. Anyone can change the others. */
export function toSignedParameters(parameters: Parameters): Parameters {
  const signed: Parameters = new Map()
  for (const name of SIGNED_PARAMETERS) {
    const value = parameters.get(name)
    if (value !== undefined) {
      signed.set(name, value)
    }
  }
  return signed
}

export function serializeInnerList(names: readonly string[], parameters: Parameters): string {
  return serializeMember([names.map((name) => [name, new Map()]), parameters])
}

/** A header's value as it is sent. */
function valueBytes(view: MessageView, { name, serialized }: Component): Uint8Array {
  const value = view.field(name)
  if (value === undefined) {
    fail('missing_component', `${serialized} is covered but absent`)
  }
  if (CONTROL_CHARACTER.test(value)) {
    fail('invalid_component', `${serialized} holds a control character`)
  }
  return findLineBytes(view, value) ?? fail('invalid_component', `The bytes of ${serialized} are not known`)
}

/** `fields` are header fields, whatever their names. */
export function createCommitmentBase(
  view: MessageView,
  fields: readonly Component[],
  parameters: Parameters,
): CommitmentBase {
  const lines = fields.flatMap((field) => [
    utf8(`${field.serialized}: `),
    valueBytes(view, field),
    utf8('\n'),
  ])
  const names = addDerivedSpecifiers(fields.map(({ name }) => name))
  const lastLine = `"@signature-params": ${serializeInnerList(names, toSignedParameters(parameters))}`
  const bytes = concat([...lines, utf8(lastLine)])
  return { bytes, text: new TextDecoder().decode(bytes) }
}
