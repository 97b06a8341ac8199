// Commitments as members of Signature and Signature-Input. The core's reader would refuse their names.

import type { Bytes } from '../../bytes.js'
import { fail } from '../../errors.js'
import { type InnerList, isInnerList, type Member, type Parameters } from '../../message/structured-fields.js'
import type { MessageView } from '../../message/view.js'
import { misfit } from '../../rfc9421/parameters.js'
import { parseLabelled } from '../../rfc9421/signature-fields.js'

export const PREFIX = 'comm-'

/** One commitment on the wire. It is opened apart, so that its fault does not spoil the others. */
export interface WireCommitment {
  readonly label: string
  readonly stated: Parameters
  open(): { items: InnerList[0]; signature: Bytes }
}

export function readMembers(view: MessageView): WireCommitment[] {
  const { limits } = view.context
  const inputs = parseLabelled('Signature-Input', view.field('signature-input') ?? '', limits)
  const signatures = parseLabelled('Signature', view.field('signature') ?? '', limits)
  if (`${[...inputs.keys()].sort()}` !== `${[...signatures.keys()].sort()}`)
    fail('malformed_signature', 'Signature and Signature-Input have different labels')
  return [...inputs]
    .filter(([label]) => label.startsWith(PREFIX))
    .map(([label, input]) => ({
      label,
      stated: input[1],
      open() {
        const [signature] = signatures.get(label) as Member
        if (!isInnerList(input) || !(signature instanceof Uint8Array) || !input[1].has('alg'))
          fail('malformed_signature', `"${label}" needs an inner list, an alg and a byte sequence`)
        for (const [name, value] of input[1]) {
          const expected = misfit(name, value)
          if (expected) fail('malformed_signature', `The ${name} parameter must be ${expected}`)
        }
        return { items: input[0], signature: signature as Bytes }
      },
    }))
}
