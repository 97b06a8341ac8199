// The `stripUncovered` option: a handler is given only what the signature covers.
import { SignatureError } from '../errors.js'
import { parseDictionary, serializeDictionary } from '../message/structured-fields.js'
import { type Component, parseComponent } from '../rfc9421/component.js'
import type { Pass } from '../verify/verifier.js'

/** What a signature protects. */
export type Covered = Pass['covered']

export const NOTHING_COVERED: Covered = { components: [], isBodyBound: false }

/** A derived component, or the bracketed pseudo-header of another format. */
const NOT_A_FIELD = /^[@(]/

/** The fields among the components of a result. */
export function listFields(components: readonly string[]): Component[] {
  return components.filter((text) => !NOT_A_FIELD.test(text)).map(parseComponent)
}

/** The whole value if any component covers the whole field, or else only the members that `;key` names. */
function coveredPart(value: string, components: readonly Component[]): string {
  const members = new Set(components.map(({ member }) => member))
  if (members.has(undefined)) {
    return value
  }
  return serializeDictionary(new Map([...parseDictionary(value)].filter(([key]) => members.has(key))))
}

/** The covered part of each covered header or trailer, by lower-case name. `findValue` gives a field as it came. */
export function toCoveredFields(
  { components }: Covered,
  section: 'headers' | 'trailers',
  findValue: (name: string) => string | undefined,
): Map<string, string> {
  const fields = listFields(components).filter(({ tr }) => tr === (section === 'trailers'))
  const kept = new Map<string, string>()
  for (const name of new Set(fields.map((field) => field.name))) {
    const value = findValue(name)
    if (value !== undefined) {
      kept.set(
        name,
        coveredPart(
          value,
          fields.filter((field) => field.name === name),
        ),
      )
    }
  }
  return kept
}

/** What reading a body gives that the signature does not bind. */
export function unboundBodyError(): SignatureError {
  return new SignatureError('insufficient_coverage', 'The signature does not cover the body')
}
