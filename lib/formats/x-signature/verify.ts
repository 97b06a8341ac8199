import { type Bytes, utf8 } from '../../bytes.js'
import { fromBase64Url } from '../../encodings.js'
import { fail } from '../../errors.js'
import type { Verifier } from '../../keys/types.js'
import { isAuthorityOf } from '../../message/target.js'
import type { RequestMessage } from '../../message/types.js'
import { RequestView } from '../../message/view.js'
import type { Candidate } from '../../rfc9421/signature-fields.js'
import { checkCoverage, findUncoveredDigest } from '../../verify/coverage.js'
import type { Format, FormatTypes, Prepared } from '../../verify/format.js'
import { defaultHooks } from '../../verify/format.js'
import type { Verified, VerifyOptions } from '../../verify/options.js'
import { verifyView } from '../../verify/pipeline.js'
import { toVerifyPolicy, type VerifyPolicy } from '../../verify/policy.js'
import { verifyBytes } from '../../verify/signature.js'
import { describeWrongDerLength, fromDer } from '../ecdsa.js'
import { parseTimestamp } from '../time.js'
import { createBase, KEY_ID, SIGNATURE, sentHost, TIMESTAMP } from './base.js'
import { hasDroppedPiece, isAmbiguousPath } from './escaping.js'

interface XSignatureCandidate extends Candidate {
  readonly timestamp: string
  readonly signature: Bytes
}

interface XSignatureTypes extends FormatTypes {
  view: RequestView
  candidate: XSignatureCandidate
}

function findCandidates(view: RequestView): XSignatureCandidate[] {
  const text = view.field(SIGNATURE)
  if (!text) {
    fail('missing_signature', 'The request has no X-Signature')
  }
  const signature = fromBase64Url(text)
  if (!signature) {
    fail('malformed_signature', 'X-Signature is not unpadded base64url')
  }
  // It is needed whatever the policy: without it, an old timestamp could pass as the end of the query.
  const timestamp = view.field(TIMESTAMP)
  if (timestamp === undefined) {
    fail('missing_parameter', 'The request has no X-Signature-Timestamp')
  }
  const created = parseTimestamp(timestamp)
  if (created === undefined) {
    fail('malformed_signature', 'X-Signature-Timestamp is not an RFC 3339 time')
  }
  const keyid = view.field(KEY_ID)
  return [{ label: SIGNATURE, params: keyid ? { created, keyid } : { created }, timestamp, signature }]
}

/** What the base protects of this request, in RFC 9421's terms. */
function listProtected(view: RequestView): readonly string[] {
  const { target } = view
  const components = ['@method']
  if (isAuthorityOf(target, sentHost(view))) {
    components.push('@authority')
  }
  if (!isAmbiguousPath(target.path)) {
    components.push('@path')
  }
  if (!hasDroppedPiece(target.query)) {
    components.push('@query')
  }
  return Object.freeze([...components, 'host', TIMESTAMP])
}

function prepare(view: RequestView, candidate: XSignatureCandidate, policy: VerifyPolicy): Prepared {
  const { label, params, timestamp, signature } = candidate
  const base = createBase(view, timestamp)
  const components = listProtected(view)
  const ids = new Set(components)
  if (policy.requiresDefault && !ids.has('@query')) {
    fail('insufficient_coverage', 'X-Signature does not cover a query piece with ";" or a bad "%" escape')
  }
  if (policy.requiresDefault && !ids.has('@path')) {
    fail('insufficient_coverage', 'X-Signature cannot tell this path from another: percent-encode it in full')
  }
  checkCoverage(view, ids, policy)
  const bodyMustBeEmpty = findUncoveredDigest(ids, policy.required) !== undefined
  return { label, params, components, base, signature, digests: [], bodyMustBeEmpty }
}

/** ECDSA is always DER in this format. */
async function verifyBase({ signature }: Prepared, base: string, key: Verifier): Promise<boolean> {
  const forKey = fromDer(signature, key)
  return forKey !== undefined && (await verifyBytes(key, utf8(base), forKey))
}

const xSignature: Format<XSignatureTypes> = {
  ...defaultHooks,
  findCandidates,
  prepare,
  verifyBase,
  describeWrongLength: ({ signature }, key) => describeWrongDerLength(key, signature),
}

/**
 * Verifies `X-Signature` and the age of its timestamp. The format signs neither the body, which therefore needs
 * `allowUnsignedBody`, nor the order of the query, and it has no nonce. `/a?b=1` and `/ab=1` have one signature.
 *
 * So have `/a%2Fb|` and `/a/b|`. A path with such an unescaped character beside `%2F`, `%2E` or a backslash is
 * refused, unless a `required` list leaves out `@path`.
 *
 * @throws {SignatureError} If the request is refused.
 * @throws {TypeError} For a mistake in the options.
 * @example
 * ```ts
 * import { verifyRequest } from 'httpseal/x-signature'
 *
 * const { keyid } = await verifyRequest(request, { key, origin: 'https://api.example' })
 * ```
 */
export async function verifyRequest(request: RequestMessage, options: VerifyOptions): Promise<Verified> {
  const policy = toVerifyPolicy(options)
  return await verifyView(new RequestView(request, policy), policy, xSignature)
}
