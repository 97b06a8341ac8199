// RFC 9421 section 3.2, steps 1 to 4 and 7: all that needs the message's fields and no key.
import { fail } from '../errors.js'
import { currentTime } from '../options.js'
import type { Candidate } from '../rfc9421/signature-fields.js'
import { type Failure, toFailure } from './failure.js'
import type { Format, FormatTypes } from './format.js'
import { checkRequiredParams, checkTimes } from './freshness.js'
import { tagsOf, type VerifyPolicy } from './policy.js'

/** The options that say which signatures to consider. */
export type Selection = Pick<VerifyPolicy, 'label' | 'tag' | 'unique'>

export function isSelected({ label, params }: Candidate, selection: Selection): boolean {
  const labelFits = selection.label === undefined || selection.label === label
  const tagFits = tagsOf(selection)?.some((tag) => tag === params.tag) ?? true
  return labelFits && tagFits
}

/** Step 1.1. The list is never empty. */
export function selectCandidates<Selected extends Candidate>(
  all: readonly Selected[],
  selection: Selection,
): Selected[] {
  const selected = all.filter((candidate) => isSelected(candidate, selection))
  if (selected.length === 0) {
    fail('missing_signature', 'No signature has the wanted label or tag')
  }
  if (selection.unique && selected.length > 1) {
    fail('malformed_signature', 'The message has more than one signature to consider')
  }
  return selected
}

function showBases({ base, fallbackBase }: FormatTypes['prepared'], { onBase }: VerifyPolicy): void {
  onBase?.(base)
  if (fallbackBase !== undefined) {
    onBase?.(fallbackBase)
  }
}

/** A signature that is ready for its key, or one that has failed already. */
export type Preparation<Types extends FormatTypes> =
  { readonly prepared: Types['prepared'] } | { readonly failure: Failure }

/** All fields are read here, before the first `await`, so a later change to the message has no effect. */
export function prepareCandidates<Types extends FormatTypes>(
  view: Types['view'],
  policy: Types['policy'],
  format: Format<Types>,
): Preparation<Types>[] {
  const candidates = selectCandidates(format.findCandidates(view, policy), policy)
  const now = currentTime(policy.now)
  return candidates.map((candidate) => {
    try {
      const prepared = format.prepare(view, candidate, policy)
      showBases(prepared, policy)
      // The rest of step 4.
      checkRequiredParams(prepared.params, policy)
      checkTimes(prepared.params, policy, now)
      return { prepared }
    } catch (error) {
      return { failure: toFailure(error, candidate, 'policy') }
    }
  })
}
