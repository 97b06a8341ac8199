// draft-cavage-http-signatures-12 sections 2.1 and 2.2, in the auth-param syntax of RFC 9110 section 11.2.
import { fail } from '../../errors.js'
import { cleanLine } from '../../message/fields.js'
import { NOT_IN_FIELD_VALUE } from '../../rfc9421/signature-base.js'

/** In the order that http-signature-go writes them. */
const PARAMETER_NAMES = ['keyId', 'algorithm', 'created', 'expires', 'headers', 'signature'] as const

type ParameterName = (typeof PARAMETER_NAMES)[number]

/** The parameters that the draft defines, as text. None of them is signed, unless a pseudo-header covers it. */
export type CavageParameters = Partial<Record<ParameterName, string>>

/** What precedes the parameters in `Authorization`, and by mistake in some senders' `Signature`. */
export const SCHEME = /^signature(?:[ \t]+|$)(?![ \t=])/i

// RFC 9110 section 5.6.4.
const QUOTED_PAIR = /\\(.)/g
const QUOTED_TEXT = /^"[^"]*"$/
const NEEDS_BACKSLASH = /["\\]/g
const NOT_IN_BARE_VALUE = /[\s"]/

/** Fifteen digits always fit a number exactly. */
const INTEGER = /^\d{1,15}$/

/** Splits at each comma outside quotes. */
function splitParameters(text: string): string[] {
  const pieces: string[] = []
  let start = 0
  let isQuoted = false
  for (let at = 0; at < text.length; at++) {
    if (text[at] === '"') {
      isQuoted = !isQuoted
    } else if (isQuoted && text[at] === '\\') {
      at++
    } else if (!isQuoted && text[at] === ',') {
      pieces.push(text.slice(start, at))
      start = at + 1
    }
  }
  if (isQuoted) {
    fail('malformed_signature', 'A quote in the signature parameters is not closed')
  }
  return [...pieces, text.slice(start)]
}

/** A bare or quoted value; `undefined` if it is ill-formed. */
function parseValue(text: string): string | undefined {
  if (NOT_IN_FIELD_VALUE.test(text)) {
    return undefined
  }
  if (!text.startsWith('"')) {
    return NOT_IN_BARE_VALUE.test(text) ? undefined : text
  }
  const isOneQuotedString = QUOTED_TEXT.test(text.replace(QUOTED_PAIR, ''))
  return isOneQuotedString ? text.slice(1, -1).replace(QUOTED_PAIR, '$1') : undefined
}

function findParameterName(text: string): ParameterName | undefined {
  const lowerCase = cleanLine(text).toLowerCase()
  return PARAMETER_NAMES.find((name) => name.toLowerCase() === lowerCase)
}

/** Section 2.2: a repeated parameter spoils the signature, and an unknown or ill-formed one is ignored. */
export function parseParameters(field: string): CavageParameters {
  const parameters: CavageParameters = {}
  for (const piece of splitParameters(field.replace(SCHEME, ''))) {
    const equals = piece.indexOf('=')
    const name = equals < 0 ? undefined : findParameterName(piece.slice(0, equals))
    if (!name) {
      continue
    }
    if (name in parameters) {
      fail('malformed_signature', `The signature repeats its ${name} parameter`)
    }
    parameters[name] = parseValue(cleanLine(piece.slice(equals + 1)))
  }
  return parameters
}

/** The value of `created` or `expires`; `undefined` unless it is an integer. */
export function parseSeconds(text: string | undefined): number | undefined {
  return text !== undefined && INTEGER.test(text) ? Number(text) : undefined
}

function serializeValue(name: ParameterName, value: string): string {
  const isInteger = name === 'created' || name === 'expires'
  return isInteger ? value : `"${value.replace(NEEDS_BACKSLASH, '\\$&')}"`
}

/** With bare commas, since a space after one breaks several parsers. */
export function serializeParameters(parameters: CavageParameters): string {
  const pieces: string[] = []
  for (const name of PARAMETER_NAMES) {
    const value = parameters[name]
    if (value !== undefined) {
      pieces.push(`${name}=${serializeValue(name, value)}`)
    }
  }
  return pieces.join(',')
}
