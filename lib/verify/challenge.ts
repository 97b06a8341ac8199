import { isJwsName } from '../algorithms/names.js'
import { isBodyDigest } from '../digest/covered.js'
import { SignatureError } from '../errors.js'
import { lacksBody } from '../message/body.js'
import type { BareItem } from '../message/structured-fields.js'
import type { MessageView } from '../message/view.js'
import { acceptSignature } from '../rfc9421/accept-signature.js'
import { parseWanted } from '../rfc9421/component.js'
import { hasComponent } from '../rfc9421/signature-base.js'
import { randomNonce } from '../sign/params.js'
import { isOptionalDigest } from './coverage.js'
import type { VerifyPolicy } from './policy.js'

const TARGET = ['@method', '@authority', '@path', '@query']

function isPresent(look: () => boolean): boolean {
  try {
    return look()
  } catch (error) {
    // It is there, though too long or in a form that cannot be covered.
    if (error instanceof SignatureError) return true
    throw error
  }
}

/** The `Accept-Signature` value (RFC 9421 section 5.1) for a signature that would meet the policy. It names no key. */
export function challenge(view: MessageView, policy: VerifyPolicy): string {
  const mayHaveBody =
    !lacksBody(view) && view.content !== '' && isPresent(() => view.field('content-length') !== '0')
  const components = (policy.required ?? TARGET.map(parseWanted))
    .filter(
      (wanted) =>
        !wanted.optional ||
        (isOptionalDigest(wanted) ? mayHaveBody : isPresent(() => hasComponent(view, wanted.component))),
    )
    .map(({ component }) => component)
  const needsDigest = mayHaveBody && !policy.allowUnsignedBody && !components.some(isBodyDigest)

  const params: Record<string, BareItem> = {}
  for (const name of policy.requiredParams) params[name] = true
  if (policy.nonces && policy.maxAge === Infinity) params.expires = true
  else if (policy.nonces && !params.expires) params.created = true
  if (policy.nonces || params.nonce) params.nonce = randomNonce()
  if (policy.tag !== undefined) params.tag = policy.tag
  const [alg, ...others] = policy.algorithms ?? []
  if (alg && !others.length && !isJwsName(alg)) params.alg = alg

  const ids = [...new Set(components.map(({ id }) => id)), ...(needsDigest ? ['content-digest'] : [])]
  return acceptSignature({ label: policy.label ?? 'sig1', components: ids, params })
}
