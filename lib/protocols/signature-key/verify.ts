import { thumbprintOf } from '../../discovery/public-key.js'
import { fail, SignatureError } from '../../errors.js'
import type { RequestMessage } from '../../message/types.js'
import type { VerifyPolicy } from '../../verify/policy.js'
import { rfc9421 } from '../../verify/rfc9421.js'
import { type Prepare, verifyIdentified } from '../identify.js'
import { coversField, readMembers } from '../naming-field.js'
import { FIELD, fromMember, type Scheme, type SignatureKeyMember } from './field.js'
import { resolveJktJwt, resolveJwt, resolveSelfJwt } from './jwt.js'
import { resolveHwk, resolveJwks, resolveJwksUri } from './keys.js'
import {
  type Resolved,
  readTrust,
  type SignatureKeyIdentity,
  type SignatureKeyPolicy,
  type SignatureKeyVerified,
  type SignatureKeyVerifyOptions,
} from './options.js'
import { offers } from './refusal.js'
import { resolveX509 } from './x509.js'

const RESOLVERS: Record<
  Scheme,
  (member: SignatureKeyMember, trust: SignatureKeyPolicy, policy: VerifyPolicy) => Promise<Resolved>
> = {
  hwk: resolveHwk,
  jwks_uri: resolveJwksUri,
  jwks: resolveJwks,
  jwt: resolveJwt,
  'jkt-jwt': resolveJktJwt,
  'self-jwt': resolveSelfJwt,
  x509: resolveX509,
}

const prepareFor =
  (trust: SignatureKeyPolicy): Prepare<SignatureKeyIdentity> =>
  (view, entry, policy) => {
    const { label } = entry
    // Section 3.1: the members of other labels are not looked at.
    const found = readMembers(view, FIELD).get(label)
    if (!found) fail('missing_signature', `${FIELD} has no member for "${label}"`)
    const member = fromMember(label, found, trust.revision)
    const scheme = trust.schemes.find((name) => name === member.scheme)
    if (!scheme)
      fail('unsupported_scheme', `The scheme of "${label}" is not among [${trust.schemes.join(', ')}]`)
    const prepared = rfc9421.prepare(view, entry, policy)
    // Section 7.8.
    if (!coversField(prepared.components, 'signature-key') && !trust.allowUnsignedSignatureKey)
      fail('insufficient_coverage', 'The signature does not cover signature-key')

    const discover = async () => {
      const { key, kid, established } = await RESOLVERS[scheme](member, trust, policy)
      const thumbprint = (await thumbprintOf(key)) as string
      return { key, keyid: kid ?? thumbprint, identity: { ...established, thumbprint } }
    }
    // Section 7.4: the alg parameter is ignored.
    return [trust.revision === '04' ? prepared : { ...prepared, fits: () => true }, discover]
  }

/**
 * Verifies a request with the key that its `Signature-Key` names, or throws a `SignatureError`.
 * Anyone can make a key: what the signer may do is for the caller to decide from `identity`.
 */
export async function verifyRequest(
  request: RequestMessage,
  options: SignatureKeyVerifyOptions,
): Promise<SignatureKeyVerified> {
  const [trust, core] = readTrust(options)
  try {
    return await verifyIdentified(request, core, prepareFor(trust))
  } catch (error) {
    if (error instanceof SignatureError) offers.set(error, trust)
    throw error
  }
}
