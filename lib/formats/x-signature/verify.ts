import { type Bytes, utf8 } from '../../bytes.js'
import { fromBase64Url } from '../../encodings.js'
import { fail } from '../../errors.js'
import { isAuthorityOf } from '../../message/target.js'
import type { RequestMessage } from '../../message/types.js'
import { RequestView } from '../../message/view.js'
import type { Candidate } from '../../rfc9421/signature-fields.js'
import { checkCoverage, findUncoveredDigest } from '../../verify/coverage.js'
import { defaultHooks } from '../../verify/default-hooks.js'
import type { Format, FormatTypes } from '../../verify/format.js'
import { verifyBytes } from '../../verify/key.js'
import type { VerifyOptions } from '../../verify/options.js'
import { verifyView } from '../../verify/pipeline.js'
import { toVerifyPolicy } from '../../verify/policy.js'
import type { Verified } from '../../verify/result.js'
import { fromDer } from '../ecdsa.js'
import { parseTimestamp } from '../time.js'
import { createBase, KEY_ID, SIGNATURE, TIMESTAMP } from './base.js'

interface XSignatureCandidate extends Candidate {
  readonly timestamp: string
  readonly signature: Bytes
}

interface XSignatureTypes extends FormatTypes {
  view: RequestView
  candidate: XSignatureCandidate
}

const xSignature: Format<XSignatureTypes> = {
  ...defaultHooks,

  findCandidates(view) {
    const text = view.field(SIGNATURE) || fail('missing_signature', 'The request has no X-Signature')
    const signature =
      fromBase64Url(text) ?? fail('malformed_signature', 'X-Signature is not unpadded base64url')
    // Whatever the policy: without it, an old timestamp could pass as the end of the query.
    const timestamp =
      view.field(TIMESTAMP) ?? fail('missing_parameter', 'The request has no X-Signature-Timestamp')
    const created =
      parseTimestamp(timestamp) ??
      fail('malformed_signature', 'X-Signature-Timestamp is not an RFC 3339 time')
    const keyid = view.field(KEY_ID)
    return [{ label: SIGNATURE, params: keyid ? { created, keyid } : { created }, timestamp, signature }]
  },

  prepare(view, { label, params, timestamp, signature }, policy) {
    const { base, host, complete } = createBase(view, timestamp)
    if (!complete && !policy.required)
      fail('insufficient_coverage', 'X-Signature does not cover a query piece with ";" or a bad "%" escape')
    const components = [
      '@method',
      ...(isAuthorityOf(view.target, host) ? ['@authority'] : []),
      '@path',
      ...(complete ? ['@query'] : []),
      'host',
      TIMESTAMP,
    ]
    const ids = new Set(components)
    checkCoverage(view, ids, policy.required)
    return {
      label,
      params,
      components: Object.freeze(components),
      base,
      signature,
      digests: [],
      bodyMustBeEmpty: findUncoveredDigest(ids, policy.required) !== undefined,
    }
  },

  async verifyBase({ signature }, base, key) {
    const raw = fromDer(signature, key)
    return raw !== undefined && (await verifyBytes(key, utf8(base), raw))
  },
}

/**
 * Verifies `X-Signature` and the age of its timestamp, or throws a `SignatureError`. The format signs no body,
 * so a request that has one needs `allowUnsignedBody`.
 */
export async function verifyRequest(request: RequestMessage, options: VerifyOptions): Promise<Verified> {
  const policy = toVerifyPolicy(options)
  return verifyView(new RequestView(request, policy), policy, xSignature)
}
