// Sections 3.1 and 4.1: the signatures that a request carries, in RFC 9421's terms.

import type { Bytes } from '../../bytes.js'
import { fromBase64 } from '../../encodings.js'
import { fail } from '../../errors.js'
import { checkLimit } from '../../limits.js'
import type { RequestView } from '../../message/view.js'
import { type CoveredComponents, toCovered } from '../../rfc9421/component.js'
import type { SignatureParams } from '../../rfc9421/parameters.js'
import type { Candidate } from '../../rfc9421/signature-fields.js'
import { isFaultOfOneSignature } from '../../verify/failure.js'
import { readHttpDate } from '../time.js'
import { isLegacyName } from './algorithms.js'
import { toHeader, toSeconds } from './base.js'
import type { Label } from './options.js'
import { parseParameters, SCHEME, type Stated } from './syntax.js'

interface CavageParts {
  readonly stated: Stated
  readonly covered: CoveredComponents
  readonly signature: Bytes
}

/** One header's signature. Its fault is kept for later, so that it does not spoil the other header's. */
export interface CavageCandidate extends Candidate {
  parts(): CavageParts
}

function open(view: RequestView, field: string): CavageParts {
  const stated = parseParameters(field)
  for (const name of ['keyId', 'signature'] as const)
    if (!stated[name]) fail('malformed_signature', `The signature has no ${name} parameter`)
  // Section 2.1.6 says (created), which the older algorithm names rule out. Appendix C.1 has date for them.
  const listed = stated.headers ?? (isLegacyName(stated.algorithm) ? 'date' : '(created)')
  const names = listed.match(/\S+/g) ?? fail('malformed_signature', 'The headers parameter is empty')
  checkLimit(names.length, view.context.limits, 'components')
  const covered = toCovered(names.map(toHeader))
  try {
    return { stated, covered, signature: fromBase64(stated.signature as string) }
  } catch (cause) {
    fail('malformed_signature', 'The signature parameter is not base64', cause)
  }
}

/** A time or a nonce counts only if it is covered: anyone can change the others. */
function toParams(view: RequestView, { stated, covered: { ids } }: CavageParts): SignatureParams {
  const field = (name: string) => (ids.has(name) && view.field(name)) || undefined
  const date = field('date')
  const created = ids.has('@created')
    ? toSeconds(stated.created)
    : date && (readHttpDate(date) ?? fail('malformed_signature', 'The covered Date is not an HTTP date'))
  const expires = ids.has('@expires') ? toSeconds(stated.expires) : undefined
  const params = { keyid: stated.keyId, alg: stated.algorithm, created, expires, nonce: field('nonce') }
  return Object.fromEntries(Object.entries(params).filter(([, value]) => value !== undefined))
}

function toCandidate(view: RequestView, label: Label, field: string): CavageCandidate {
  try {
    const parts = open(view, field)
    return { label, params: toParams(view, parts), parts: () => parts }
  } catch (error) {
    if (!isFaultOfOneSignature(error)) throw error
    return {
      label,
      params: {},
      parts() {
        throw error
      },
    }
  }
}

export function findSignatures(view: RequestView): CavageCandidate[] {
  const isRfc9421 = !!view.field('signature-input')
  const signature = !isRfc9421 && view.field('signature')
  const authorization = view.field('authorization') ?? ''
  const found: CavageCandidate[] = []
  if (signature) found.push(toCandidate(view, 'signature', signature))
  if (SCHEME.test(authorization)) found.push(toCandidate(view, 'authorization', authorization))
  if (!found.length) {
    const hint = isRfc9421 ? ' (with Signature-Input, the format is RFC 9421)' : ''
    fail('missing_signature', `The request has no cavage signature${hint}`)
  }
  checkLimit(found.length, view.context.limits, 'signatures')
  return found
}
