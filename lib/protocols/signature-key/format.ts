// What Signature-Key changes in RFC 9421's verifying: the member under a signature's label gives its key.
import { fail } from '../../errors.js'
import { lazy } from '../../memo.js'
import type { Member } from '../../message/structured-fields.js'
import type { MessageView } from '../../message/view.js'
import { parseWanted, type WantedComponent } from '../../rfc9421/component.js'
import { targetComponents } from '../../rfc9421/defaults.js'
import type { Rfc9421Candidate } from '../../rfc9421/signature-fields.js'
import { failUncovered } from '../../verify/coverage.js'
import type { Format } from '../../verify/format.js'
import { type Rfc9421Prepared, type Rfc9421Types, rfc9421 } from '../../verify/rfc9421.js'
import { algParameterFits } from '../../verify/signature.js'
import { computeThumbprint, type IdentifiedKey, withIdentity } from '../identified.js'
import { coversField, parseMembers } from '../naming-field.js'
import { COMPONENT, FIELD, type Scheme, type SignatureKeyMember, toSignatureKeyMember } from './field.js'
import { resolveHwk, resolveJwks, resolveJwksUri } from './jwk-schemes.js'
import { resolveJktJwt, resolveJwt, resolveSelfJwt } from './jwt-schemes.js'
import type { SignatureKeyIdentity, SignatureKeyVerified } from './options.js'
import type { SignatureKeyPolicy } from './policy.js'
import type { SchemeKey, SchemeResolver } from './scheme.js'
import { resolveX509 } from './x509.js'

interface SignatureKeyCandidate extends Rfc9421Candidate {
  /** The member of Signature-Key under this signature's label. */
  findMember(): Member | undefined
}

interface SignatureKeyPrepared extends Rfc9421Prepared {
  readonly member: SignatureKeyMember
  readonly scheme: Scheme
}

interface SignatureKeyLookup extends IdentifiedKey<SignatureKeyIdentity> {
  readonly schemeKey: SchemeKey
}

interface SignatureKeyTypes extends Rfc9421Types {
  policy: SignatureKeyPolicy
  candidate: SignatureKeyCandidate
  prepared: SignatureKeyPrepared
  lookup: SignatureKeyLookup
  result: SignatureKeyVerified
}

const RESOLVERS: Record<Scheme, SchemeResolver> = {
  hwk: resolveHwk,
  jwks_uri: resolveJwksUri,
  jwks: resolveJwks,
  jwt: resolveJwt,
  'jkt-jwt': resolveJktJwt,
  'self-jwt': resolveSelfJwt,
  x509: resolveX509,
}

/** Section 3.1: the members of other labels are not looked at. */
function findCandidates(view: MessageView, policy: SignatureKeyPolicy): SignatureKeyCandidate[] {
  const members = lazy(() => parseMembers(view, FIELD))
  return rfc9421
    .findCandidates(view, policy)
    .map((candidate) => ({ ...candidate, findMember: () => members().get(candidate.label) }))
}

function prepare(
  view: MessageView,
  candidate: SignatureKeyCandidate,
  policy: SignatureKeyPolicy,
): SignatureKeyPrepared {
  const { label } = candidate
  const stated = candidate.findMember() ?? fail('missing_signature', `${FIELD} has no member for "${label}"`)
  const member = toSignatureKeyMember(label, stated, policy.revision)
  const scheme = policy.schemes.find((name) => name === member.scheme)
  if (!scheme) {
    fail('unsupported_scheme', `The scheme of "${label}" is not among [${policy.schemes.join(', ')}]`)
  }
  const prepared = rfc9421.prepare(view, candidate, policy)
  // Section 7.8: otherwise anyone could swap the identity for another that lists the same key.
  if (!coversField(prepared.components, COMPONENT) && !policy.allowUnsignedSignatureKey) {
    failUncovered(COMPONENT)
  }
  return { ...prepared, member, scheme }
}

async function toLookup(schemeKey: SchemeKey): Promise<SignatureKeyLookup> {
  const { key, kid, established } = schemeKey
  const thumbprint = await computeThumbprint(key)
  return { key, keyid: kid ?? thumbprint, identity: { ...established, thumbprint }, schemeKey }
}

/** The draft's `required_input` lists only what is really needed, so `@query` is there only with a query. */
function requiredTarget(): WantedComponent[] {
  return targetComponents().map(({ component }) => ({ component, optional: component.name === '@query' }))
}

export const signatureKey: Format<SignatureKeyTypes> = {
  ...rfc9421,
  findCandidates,
  prepare,

  async findKey(_view, { member, scheme }, policy) {
    return toLookup(await RESOLVERS[scheme](member, policy))
  },

  // Section 7.2: the signer may have replaced its key under the same kid.
  async findNewerKey({ schemeKey: { findNewer, kid, established } }) {
    const key = await findNewer?.()
    return key && toLookup({ key, kid, established })
  },

  // Section 7.4: after revision 04, the alg parameter is ignored.
  fitsAlgorithm: (prepared, alg, { revision }) => revision !== '04' || algParameterFits(prepared, alg),

  toResult: withIdentity,

  requiredComponents: ({ required, requiresDefault }) => [
    ...(requiresDefault ? requiredTarget() : []),
    ...required,
    parseWanted(COMPONENT),
  ],
}
