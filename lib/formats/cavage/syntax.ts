// draft-cavage-http-signatures-12 sections 2.1 and 2.2, in the auth-param syntax of RFC 9110 section 11.2.
import { fail } from '../../errors.js'
import { cleanLine } from '../../message/fields.js'

// In the order that http-signature-go writes them.
const NAMES = ['keyId', 'algorithm', 'created', 'expires', 'headers', 'signature'] as const

/** The parameters that the draft defines, as text. */
export type Stated = Partial<Record<(typeof NAMES)[number], string>>

/** What precedes the parameters in `Authorization`, and by mistake in some senders' `Signature`. */
export const SCHEME = /^signature(?:[ \t]+|$)(?![ \t=])/i

/** Splits at each comma outside quotes. */
function split(text: string): string[] {
  const pieces: string[] = []
  let start = 0
  let quoted = false
  for (let at = 0; at < text.length; at++) {
    if (text[at] === '"') quoted = !quoted
    else if (quoted && text[at] === '\\') at++
    else if (!quoted && text[at] === ',') {
      pieces.push(text.slice(start, at))
      start = at + 1
    }
  }
  if (quoted) fail('malformed_signature', 'A quote in the signature parameters is not closed')
  return [...pieces, text.slice(start)]
}

function readValue(text: string): string | undefined {
  if (/[^\t -~]/.test(text)) return undefined
  if (text[0] !== '"') return /[\s"]/.test(text) ? undefined : text
  return /^"[^"]*"$/.test(text.replace(/\\./g, '')) ? text.slice(1, -1).replace(/\\(.)/g, '$1') : undefined
}

/** Section 2.2: a repeated parameter spoils the signature, and an unknown or ill-formed one is ignored. */
export function parseParameters(field: string): Stated {
  const stated: Stated = {}
  for (const piece of split(field.replace(SCHEME, ''))) {
    const equals = piece.indexOf('=')
    const given = cleanLine(piece.slice(0, Math.max(equals, 0))).toLowerCase()
    const name = NAMES.find((known) => known.toLowerCase() === given)
    if (!name) continue
    if (name in stated) fail('malformed_signature', `The signature repeats its ${name} parameter`)
    stated[name] = readValue(cleanLine(piece.slice(equals + 1)))
  }
  return stated
}

/** With bare commas, since a space after one breaks several parsers. */
export const writeParameters = (stated: Stated): string =>
  NAMES.flatMap((name) => {
    const value = stated[name]
    if (value === undefined) return []
    return `${name}=${name === 'created' || name === 'expires' ? value : `"${value.replace(/["\\]/g, '\\$&')}"`}`
  }).join(',')
