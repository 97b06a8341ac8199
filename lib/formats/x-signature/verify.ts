import { type Bytes, utf8 } from '../../bytes.js'
import { fromBase64Url } from '../../encodings.js'
import { fail } from '../../errors.js'
import type { RequestMessage } from '../../message/types.js'
import { MessageView } from '../../message/view.js'
import { checkCoverage } from '../../verify/coverage.js'
import type { Candidate, Format } from '../../verify/format.js'
import type { Verified, VerifyOptions } from '../../verify/options.js'
import { verifyView } from '../../verify/pipeline.js'
import { toVerifyPolicy } from '../../verify/policy.js'
import { isAuthority } from '../components.js'
import { fromDer } from '../ecdsa.js'
import { readTimestamp } from '../time.js'
import { createBase, KEY_ID, SIGNATURE, TIMESTAMP } from './base.js'

interface Found extends Candidate {
  readonly timestamp: string
  readonly signature: Bytes
}

const xSignature: Format<Found> = {
  parse(view) {
    const text = view.field(SIGNATURE) || fail('missing_signature', 'The request has no X-Signature')
    const signature =
      fromBase64Url(text) ?? fail('malformed_signature', 'X-Signature is not unpadded base64url')
    // Whatever the policy: without it, an old timestamp could pass as the end of the query.
    const timestamp =
      view.field(TIMESTAMP) ?? fail('missing_parameter', 'The request has no X-Signature-Timestamp')
    const created =
      readTimestamp(timestamp) ?? fail('malformed_signature', 'X-Signature-Timestamp is not an RFC 3339 time')
    const keyid = view.field(KEY_ID)
    return [{ label: SIGNATURE, params: keyid ? { created, keyid } : { created }, timestamp, signature }]
  },

  prepare(view, { timestamp, signature }, policy) {
    const { base, host, complete } = createBase(view, timestamp)
    if (!complete && !policy.required)
      fail('insufficient_coverage', 'X-Signature does not cover a query piece with ";" or a bad "%" escape')
    const components = [
      '@method',
      ...(isAuthority(view, host) ? ['@authority'] : []),
      '@path',
      ...(complete ? ['@query'] : []),
      'host',
      TIMESTAMP,
    ]
    return {
      components: Object.freeze(components),
      base,
      signature,
      claims: [],
      mustBeEmpty: checkCoverage(view, new Set(components), policy),
      verify(key) {
        const raw = fromDer(signature, key.alg)
        return raw && key.verify(utf8(base), raw)
      },
    }
  },
}

/**
 * Verifies `X-Signature` and the age of its timestamp, or throws a `SignatureError`. The format signs no body,
 * so a request that has one needs `allowUnsignedBody`.
 */
export async function verifyRequest(request: RequestMessage, options: VerifyOptions): Promise<Verified> {
  const policy = toVerifyPolicy(options)
  return verifyView(new MessageView(request, policy, 'request'), policy, xSignature)
}
