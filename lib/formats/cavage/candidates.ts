// Sections 3.1 and 4.1: the signatures that a request carries, in RFC 9421's terms.

import type { Bytes } from '../../bytes.js'
import { fromBase64 } from '../../encodings.js'
import { fail, SignatureError } from '../../errors.js'
import { checkLimit } from '../../limits.js'
import type { MessageView } from '../../message/view.js'
import { type Covered, toCovered } from '../../rfc9421/component.js'
import type { SignatureParams } from '../../rfc9421/parameters.js'
import type { Candidate } from '../../verify/format.js'
import { readHttpDate } from '../time.js'
import { isLegacyName } from './algorithms.js'
import { toHeader, toSeconds } from './base.js'
import type { Label } from './options.js'
import { parseParameters, SCHEME, type Stated } from './syntax.js'

interface Opened {
  readonly stated: Stated
  readonly covered: Covered
  readonly signature: Bytes
}

/** One header's signature. Its fault is kept for later, so that it does not spoil the other header's. */
export interface Found extends Candidate {
  readonly opened: Opened | SignatureError
  readonly withoutQuery?: boolean
}

function open(view: MessageView, field: string): Opened {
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
function toParams(view: MessageView, { stated, covered: { ids } }: Opened): SignatureParams {
  const field = (name: string) => (ids.has(name) && view.field(name)) || undefined
  const date = field('date')
  const created = ids.has('@created')
    ? toSeconds(stated.created)
    : date && (readHttpDate(date) ?? fail('malformed_signature', 'The covered Date is not an HTTP date'))
  const expires = ids.has('@expires') ? toSeconds(stated.expires) : undefined
  const params = { keyid: stated.keyId, alg: stated.algorithm, created, expires, nonce: field('nonce') }
  return Object.fromEntries(Object.entries(params).filter(([, value]) => value !== undefined))
}

function read(view: MessageView, label: Label, field: string): Found {
  try {
    const opened = open(view, field)
    return { label, params: toParams(view, opened), opened }
  } catch (error) {
    if (error instanceof SignatureError && !error.limit) return { label, params: {}, opened: error }
    throw error
  }
}

export function findSignatures(view: MessageView): Found[] {
  const isRfc9421 = !!view.field('signature-input')
  const signature = !isRfc9421 && view.field('signature')
  const authorization = view.field('authorization') ?? ''
  const found: Found[] = []
  if (signature) found.push(read(view, 'signature', signature))
  if (SCHEME.test(authorization)) found.push(read(view, 'authorization', authorization))
  if (!found.length) {
    const hint = isRfc9421 ? ' (with Signature-Input, the format is RFC 9421)' : ''
    fail('missing_signature', `The request has no cavage signature${hint}`)
  }
  checkLimit(found.length, view.context.limits, 'signatures')
  return found
}
