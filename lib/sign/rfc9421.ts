// RFC 9421 section 3.1: creating a signature.
import { toBase64 } from '../encodings.js'
import { fail } from '../errors.js'
import { type Component, type CoveredComponents, toCovered } from '../rfc9421/component.js'
import { serializeGivenParams } from '../rfc9421/parameters.js'
import { createBase } from '../rfc9421/signature-base.js'
import { SIGNATURE_FIELDS } from '../rfc9421/signature-fields.js'
import { chooseWanted, settleComponents } from './components.js'
import { appendMember, type Draft } from './draft.js'
import { chooseLabel } from './label.js'
import { chooseParams } from './params.js'
import type { SignPolicy } from './policy.js'
import { signBase } from './signature.js'

/** A signature cannot cover the whole of a header that it is about to be added to. */
function checkNotSelfCovering({ name, serialized, req, tr, member }: Component): void {
  const isOwnHeader = SIGNATURE_FIELDS.includes(name) && !req && !tr
  if (isOwnHeader && member === undefined) {
    fail(
      'invalid_component',
      `${serialized} changes when this signature is added: cover one member, with ;key`,
    )
  }
}

function isSameList(a: readonly Component[], b: readonly Component[]): boolean {
  return a.length === b.length && a.every((component, index) => component === b[index])
}

/** A signer covers the same components again and again, so the last list is kept. */
let lastCovered: CoveredComponents | undefined

function toCoveredForSigning(components: readonly Component[]): CoveredComponents {
  if (!lastCovered || !isSameList(lastCovered.list, components)) {
    components.forEach(checkNotSelfCovering)
    lastCovered = toCovered(components)
  }
  return lastCovered
}

/** Sections 4.1 and 4.2. The message's earlier signatures stay. */
export function appendSignature(
  draft: Draft,
  label: string,
  signatureParams: string,
  signature: Uint8Array,
): void {
  appendMember(draft, 'signature-input', `${label}=${signatureParams}`)
  appendMember(draft, 'signature', `${label}=:${toBase64(signature)}:`)
}

/** Adds one signature to the draft's fields. */
export async function addSignature(draft: Draft, policy: SignPolicy): Promise<void> {
  const { view } = draft
  const label = chooseLabel(view, policy.label)
  // Step 4. It comes before the times of steps 2 and 3, since reading the body may take long.
  const components = await settleComponents(draft, chooseWanted(view.kind, policy), policy)
  const signatureParams =
    toCoveredForSigning(components).serialized + serializeGivenParams(await chooseParams(policy))
  // Step 5.
  const base = createBase(view, components, signatureParams)
  // Step 6.
  const signature = await signBase(base, policy)
  // Step 7.
  appendSignature(draft, label, signatureParams, signature)
}
