import { thumbprintOf } from '../../discovery/public-key.js'
import { fail } from '../../errors.js'
import { lazy } from '../../memo.js'
import type { Member } from '../../message/structured-fields.js'
import type { RequestMessage } from '../../message/types.js'
import { RequestView } from '../../message/view.js'
import { parseWanted, type WantedComponent } from '../../rfc9421/component.js'
import { targetComponents } from '../../rfc9421/defaults.js'
import type { Rfc9421Candidate } from '../../rfc9421/signature-fields.js'
import { failUncovered } from '../../verify/coverage.js'
import type { Format } from '../../verify/format.js'
import { algParameterFits } from '../../verify/key.js'
import { verifyView } from '../../verify/pipeline.js'
import { type Rfc9421Prepared, type Rfc9421Types, rfc9421 } from '../../verify/rfc9421.js'
import { type IdentifiedKey, withIdentity } from '../identified.js'
import { coversField, parseMembers } from '../naming-field.js'
import { FIELD, fromMember, type Scheme, type SignatureKeyMember } from './field.js'
import { resolveJktJwt, resolveJwt, resolveSelfJwt } from './jwt.js'
import { resolveHwk, resolveJwks, resolveJwksUri } from './keys.js'
import {
  type Resolved,
  type SignatureKeyIdentity,
  type SignatureKeyPolicy,
  type SignatureKeyVerified,
  type SignatureKeyVerifyOptions,
  toSignatureKeyPolicy,
} from './options.js'
import { resolveX509 } from './x509.js'

interface SignatureKeyCandidate extends Rfc9421Candidate {
  /** The member of Signature-Key under this signature's label. */
  findMember(): Member | undefined
}

interface SignatureKeyPrepared extends Rfc9421Prepared {
  readonly member: SignatureKeyMember
  readonly scheme: Scheme
}

interface SignatureKeyTypes extends Rfc9421Types {
  policy: SignatureKeyPolicy
  candidate: SignatureKeyCandidate
  prepared: SignatureKeyPrepared
  lookup: IdentifiedKey<SignatureKeyIdentity>
  result: SignatureKeyVerified
}

const RESOLVERS: Record<
  Scheme,
  (member: SignatureKeyMember, policy: SignatureKeyPolicy) => Promise<Resolved>
> = {
  hwk: resolveHwk,
  jwks_uri: resolveJwksUri,
  jwks: resolveJwks,
  jwt: resolveJwt,
  'jkt-jwt': resolveJktJwt,
  'self-jwt': resolveSelfJwt,
  x509: resolveX509,
}

/** The draft's `required_input` lists only what is really needed, so `@query` is there only with a query. */
function requiredTarget(): WantedComponent[] {
  return targetComponents().map(({ component }) => ({ component, optional: component.name === '@query' }))
}

const signatureKey: Format<SignatureKeyTypes> = {
  ...rfc9421,

  findCandidates(view, policy) {
    const members = lazy(() => parseMembers(view, FIELD))
    // Section 3.1: the members of other labels are not looked at.
    return rfc9421
      .findCandidates(view, policy)
      .map((candidate) => ({ ...candidate, findMember: () => members().get(candidate.label) }))
  },

  prepare(view, candidate, policy) {
    const { label } = candidate
    const found = candidate.findMember() ?? fail('missing_signature', `${FIELD} has no member for "${label}"`)
    const member = fromMember(label, found, policy.revision)
    const scheme = policy.schemes.find((name) => name === member.scheme)
    if (!scheme) {
      fail('unsupported_scheme', `The scheme of "${label}" is not among [${policy.schemes.join(', ')}]`)
    }
    const prepared = rfc9421.prepare(view, candidate, policy)
    // Section 7.8.
    if (!coversField(prepared.components, 'signature-key') && !policy.allowUnsignedSignatureKey) {
      failUncovered('signature-key')
    }
    return { ...prepared, member, scheme }
  },

  async findKey(_view, { member, scheme }, policy) {
    const { key, kid, established } = await RESOLVERS[scheme](member, policy)
    const thumbprint = (await thumbprintOf(key)) as string
    return { key, keyid: kid ?? thumbprint, identity: { ...established, thumbprint } }
  },

  // Section 7.4: after revision 04, the alg parameter is ignored.
  fitsAlgorithm: (prepared, alg, { revision }) => revision !== '04' || algParameterFits(prepared, alg),

  toResult: withIdentity,

  requiredComponents: ({ required }) => [...(required ?? requiredTarget()), parseWanted('signature-key')],
}

/**
 * Verifies a request with the key that its `Signature-Key` names, or throws a `SignatureError`.
 * Anyone can make a key: what the signer may do is for the caller to decide from `identity`.
 */
export async function verifyRequest(
  request: RequestMessage,
  options: SignatureKeyVerifyOptions,
): Promise<SignatureKeyVerified> {
  const policy = toSignatureKeyPolicy(options)
  return verifyView(new RequestView(request, policy), policy, signatureKey)
}
