import { readClaims } from '../digest/covered.js'
import { fail } from '../errors.js'
import { createBase } from '../rfc9421/signature-base.js'
import { type Entry, readEntries } from '../rfc9421/signature-fields.js'
import { checkCoverage } from './coverage.js'
import type { Format } from './format.js'

export const rfc9421: Format<Entry> = {
  negotiable: true,

  // Section 3.2, step 1.
  parse(view) {
    const input = view.field('signature-input')
    if (!input) {
      const hint = view.field('signature') ? ' (a Signature alone is the cavage format)' : ''
      fail('missing_signature', `The message has no Signature-Input${hint}`)
    }
    return readEntries(view, input)
  },

  // Steps 2 to 4, and 7.
  prepare(view, entry, policy) {
    const { covered, serialized, signature } = entry.open()
    const mustBeEmpty = checkCoverage(view, covered.ids, policy)
    const base = createBase(view, covered.list, serialized)
    return { components: covered.texts, base, signature, claims: readClaims(view, covered.list), mustBeEmpty }
  },
}
