// The schemes that carry a JWK or point at one: sections 3.4, 3.6 and 3.7.
import { fail } from '../../errors.js'
import type { SignatureKeyMember } from './field.js'
import { importConveyedJwk } from './jwk.js'
import { discoverKeySetUrl, fetchKey, toSigningKeySelector } from './key-sets.js'
import type { SignatureKeyPolicy } from './policy.js'
import { requireString, type SchemeKey } from './scheme.js'

/** Section 3.4: the member's parameters are the JWK. */
export async function resolveHwk(
  { params }: SignatureKeyMember,
  policy: SignatureKeyPolicy,
): Promise<SchemeKey> {
  const forbidden = policy.revision === '04' ? 'alg' : 'kid'
  if (forbidden in params) {
    fail('invalid_key', `In revision ${policy.revision}, hwk must not have ${forbidden}`)
  }
  return { key: await importConveyedJwk(params, policy), established: { scheme: 'hwk' } }
}

/** Section 3.6: the signer's metadata names the key set. */
export async function resolveJwksUri(
  member: SignatureKeyMember,
  policy: SignatureKeyPolicy,
): Promise<SchemeKey> {
  const id = requireString(member, 'id')
  const dwk = requireString(member, 'dwk')
  const kid = requireString(member, 'kid')
  const url = await discoverKeySetUrl(id, dwk, policy)
  const published = await fetchKey(url, toSigningKeySelector(kid, policy), policy)
  return { ...published, kid, established: { scheme: 'jwks_uri', id, dwk, kid } }
}

/** Section 3.7: the member names the key set. */
export async function resolveJwks(
  member: SignatureKeyMember,
  policy: SignatureKeyPolicy,
): Promise<SchemeKey> {
  const url = requireString(member, 'url')
  const kid = requireString(member, 'kid')
  const published = await fetchKey(url, toSigningKeySelector(kid, policy), policy)
  return { ...published, kid, established: { scheme: 'jwks', url, kid } }
}
