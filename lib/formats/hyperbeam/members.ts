// Commitments as members of Signature and Signature-Input, among any other signatures.
import type { Bytes } from '../../bytes.js'
import { fail } from '../../errors.js'
import type { FieldSection } from '../../message/section.js'
import type { Item } from '../../message/structured-fields.js'
import { type MemberPair, pairMembers, parametersOf, unpackMembers } from '../../rfc9421/signature-fields.js'

export const PREFIX = 'comm-'

export function listCommitments(headers: FieldSection): MemberPair[] {
  const pairs = pairMembers(
    headers.value('signature-input') ?? '',
    headers.value('signature') ?? '',
    headers.limits,
  )
  return pairs.filter(({ label }) => label.startsWith(PREFIX))
}

export function unpackCommitment(pair: MemberPair): { items: Item[]; signature: Bytes } {
  if (!parametersOf(pair).has('alg')) {
    fail('malformed_signature', `"${pair.label}" needs an inner list, an alg and a byte sequence`)
  }
  return unpackMembers(pair)
}
