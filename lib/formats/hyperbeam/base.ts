// RFC 9421's base, with the last line rebuilt as HyperBEAM does.

import { type BareItem, type Parameters, serializeMember } from '../../message/structured-fields.js'
import type { MessageView } from '../../message/view.js'
import type { Component } from '../../rfc9421/component.js'
import type { SignatureParams } from '../../rfc9421/parameters.js'
import { createBase } from '../../rfc9421/signature-base.js'

const DERIVED = /^(method|target-uri|authority|scheme|request-target|path|query|query-param)$/

// Sorted by name, as in the base.
const SIGNED = ['alg', 'bundle', 'created', 'expires', 'keyid', 'nonce', 'tag']

export const bareName = (name: string): string => name.replace(/^@/, '')

/** Each name without a leading `@`. */
export const removeDerivedSpecifiers = (names: readonly string[]): string[] => names.map(bareName)

/** Each name as in the base's last line: `method`, `path` and their kin get an `@`. */
export const addDerivedSpecifiers = (names: readonly string[]): string[] =>
  names.map(bareName).map((name) => (DERIVED.test(name) ? `@${name}` : name))

/** The parameters that are in the base. Anyone can change the others. */
export const signedParams = (params: Parameters): SignatureParams =>
  Object.fromEntries(SIGNED.filter((name) => params.has(name)).map((name) => [name, params.get(name)]))

export const innerList = (names: readonly string[], params: Parameters): string =>
  serializeMember([names.map((name) => [name, new Map()]), params])

/** `fields` are header fields, whatever their names. */
export function commitmentBase(view: MessageView, fields: readonly Component[], params: Parameters): string {
  const signed = new Map(Object.entries(signedParams(params)) as [string, BareItem][])
  return createBase(view, fields, innerList(addDerivedSpecifiers(fields.map(({ name }) => name)), signed))
}
