// RFC 9421's own wire format.

import { describeWrongLength } from '../algorithms/signature-length.js'
import { listCoveredDigests } from '../digest/covered.js'
import { fail } from '../errors.js'
import { isFetch } from '../message/kinds.js'
import type { FieldSection } from '../message/section.js'
import type { MessageView } from '../message/view.js'
import type { CoveredComponents } from '../rfc9421/component.js'
import { targetComponents } from '../rfc9421/defaults.js'
import { createBase } from '../rfc9421/signature-base.js'
import type { Rfc9421Candidate } from '../rfc9421/signature-fields.js'
import { listCandidates } from '../rfc9421/signatures.js'
import { onBun } from '../runtime.js'
import { isSelected, type Selection } from './candidates.js'
import { checkCoverage, findUncoveredDigest } from './coverage.js'
import type { Format, FormatTypes, Prepared } from './format.js'
import { defaultHooks } from './format.js'
import type { VerifyPolicy } from './policy.js'

export interface Rfc9421Prepared extends Prepared {
  readonly covered: CoveredComponents
}

export interface Rfc9421Types extends FormatTypes {
  candidate: Rfc9421Candidate
  prepared: Rfc9421Prepared
}

/** The lines of a base that end with the query. */
const LINE_WITH_QUERY = /^"@(?:query|target-uri|request-target)": .*$/gm

/** Section 3.2, step 1. */
export function listRfc9421Candidates(view: MessageView): Rfc9421Candidate[] {
  if (!view.field('signature-input')) {
    const hint = view.field('signature') ? ' (a Signature alone is the cavage format)' : ''
    fail('missing_signature', `The message has no Signature-Input${hint}`)
  }
  return listCandidates(view.headers)
}

/** Whether the headers have a signature that the policy would consider. */
export function hasSelectedSignature(headers: FieldSection, selection: Selection): boolean {
  return listCandidates(headers).some((candidate) => isSelected(candidate, selection))
}

/** Bun's server writes `%27` for an apostrophe in a query, so the sender may have signed either. */
function findBaseWithApostrophes(view: MessageView, base: string): string | undefined {
  if (!onBun() || view.kind !== 'request' || !isFetch(view.message) || !view.target.query.includes('%27')) {
    return undefined
  }
  const { query } = view.target
  const asSent = query.replaceAll('%27', "'")
  const other = base.replace(LINE_WITH_QUERY, (line) =>
    line.endsWith(query) ? line.slice(0, -query.length) + asSent : line,
  )
  return other === base ? undefined : other
}

function prepare(view: MessageView, candidate: Rfc9421Candidate, policy: VerifyPolicy): Rfc9421Prepared {
  // Steps 2 and 3.
  const { covered, signatureParams, signature } = candidate.parts()
  // Step 4.
  checkCoverage(view, covered.ids, policy)
  // Step 7.
  const base = createBase(view, covered.list, signatureParams)
  return {
    label: candidate.label,
    params: candidate.params,
    covered,
    components: covered.texts,
    base,
    fallbackBase: findBaseWithApostrophes(view, base),
    signature,
    digests: listCoveredDigests(view, covered.list),
    bodyMustBeEmpty: findUncoveredDigest(covered.ids, policy.required) !== undefined,
  }
}

export const rfc9421: Format<Rfc9421Types> = {
  ...defaultHooks,
  findCandidates: listRfc9421Candidates,
  prepare,
  describeWrongLength: ({ signature }, key) => describeWrongLength(key, signature),
  requiredComponents: ({ required, requiresDefault }) =>
    requiresDefault ? [...targetComponents(), ...required] : required,
}
