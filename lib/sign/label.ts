// RFC 9421 section 4: a label is unique within its message.
import { fail } from '../errors.js'
import type { MessageView } from '../message/view.js'
import { FIRST_LABEL } from '../rfc9421/defaults.js'
import { listCandidates } from '../rfc9421/signatures.js'

/** The caller's label, or else the first of `sig1`, `sig2` and so on that is free. */
export function chooseLabel(view: MessageView, label?: string): string {
  const isUnsigned = !view.field('signature-input') && !view.field('signature')
  if (isUnsigned) {
    return label ?? FIRST_LABEL
  }
  const taken = new Set(listCandidates(view.headers).map((candidate) => candidate.label))
  if (label !== undefined) {
    if (taken.has(label)) {
      fail('malformed_signature', `The message already has a signature labelled "${label}"`)
    }
    return label
  }
  let number = 1
  while (taken.has(`sig${number}`)) {
    number++
  }
  return `sig${number}`
}
