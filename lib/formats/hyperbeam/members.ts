// Commitments are the members of Signature and Signature-Input whose labels start with `comm-`.
import { fail } from '../../errors.js'
import type { FieldSection } from '../../message/section.js'
import type { Item, Parameters } from '../../message/structured-fields.js'
import { type MemberPair, pairMembers } from '../../rfc9421/signature-fields.js'

export const LABEL_PREFIX = 'comm-'

/** Any other signatures are passed over. */
export function listCommitmentMembers(headers: FieldSection): MemberPair[] {
  const inputs = headers.value('signature-input') ?? ''
  const signatures = headers.value('signature') ?? ''
  return pairMembers(inputs, signatures, headers.limits).filter(({ label }) => label.startsWith(LABEL_PREFIX))
}

/** A commitment may lack its keys, its `alg` or its `keyid`, but one that states nothing at all is none. */
export function checkStatesSomething(label: string, items: readonly Item[], parameters: Parameters): void {
  if (items.length === 0 && parameters.size === 0) {
    fail('malformed_signature', `"${label}" has neither a covered name nor a parameter`)
  }
}
