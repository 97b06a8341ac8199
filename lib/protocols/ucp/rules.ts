// What UCP's "Message Signatures" asks of signers and verifiers alike.
import { canonicalName } from '../../algorithms/names.js'
import { fail } from '../../errors.js'

export const UCP_AGENT = 'UCP-Agent'
/** The member of UCP-Agent that holds the profile's URL. */
export const PROFILE_MEMBER = 'profile'
/** The `type` of a Signature-Agent member whose URL is that of a key set. */
export const KEY_SET_TYPE = 'jwks_uri'

/** "REST Request Signing". Signature-Agent is apart, since one member of it may be covered. */
export const REQUEST_COMPONENTS = [
  '@method',
  '@authority',
  '@path',
  '@query?',
  'ucp-agent?',
  'idempotency-key?',
]
/** "REST Response Signing". */
export const RESPONSE_COMPONENTS = ['@status']
/** These are covered in any message that has a body. */
export const CONTENT_COMPONENTS = ['content-digest', 'content-type']

/** "Signature Algorithms": ES256, ES384 and EdDSA. */
const ALGORITHMS = ['ecdsa-p256-sha256', 'ecdsa-p384-sha384', 'ed25519']
const CURVES: readonly unknown[] = ['P-256', 'P-384', 'Ed25519']

function failUnsupported(): never {
  fail('unsupported_algorithm', 'UCP signs with ES256, ES384 or Ed25519, and the key is none of these')
}

export function checkAlgorithm(alg: string): void {
  if (!ALGORITHMS.includes(canonicalName(alg))) {
    failUnsupported()
  }
}

/** The same for a published key, before it is imported. */
export function checkCurve({ crv }: { crv?: string }): void {
  if (!CURVES.includes(crv)) {
    failUnsupported()
  }
}
