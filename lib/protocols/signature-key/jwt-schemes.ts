// The schemes that carry a JWT: sections 3.5, 3.8 and 3.9.
import { calculateJwkThumbprint } from 'jose/jwk/thumbprint'
import type { ReplaceableKey } from '../../discovery/replaceable-key.js'
import { fail, failFrom } from '../../errors.js'
import { exportPublicJwk } from '../../keys/export.js'
import { type CachedKey, type Key, REFRESH } from '../../keys/types.js'
import { isObject } from '../../options.js'
import type { SignatureKeyMember } from './field.js'
import { failAs } from './finer-error.js'
import { importConveyedJwk } from './jwk.js'
import { failInvalidJwt, type Jwt, normalizeTyp, toCheckedJwt, verifyJwtSignature } from './jwt.js'
import { discoverKeySetUrl, fetchKey, toSigningKeySelector, toWellKnownUrl } from './key-sets.js'
import type { IssuerKeys } from './options.js'
import type { SignatureKeyPolicy } from './policy.js'
import type { SchemeKey } from './scheme.js'

/** Section 3.8 leaves a JWT without `dwk` to the application. This is where remitly-oss/httpsig-go looks. */
const REVISION_04_KEY_SET = 'jwks.json'

/** Section 3.5: each `typ` of a jkt-jwt has its own hash for the thumbprint in `iss`. */
const JKT_TYPES = [
  { typ: 'jkt-s256+jwt', hash: 'sha256', issuerPrefix: 'urn:jkt:sha-256:' },
  { typ: 'jkt-s512+jwt', hash: 'sha512', issuerPrefix: 'urn:jkt:sha-512:' },
] as const

function checkTyp({ header }: Jwt, typ: string | undefined): void {
  if (typ !== undefined && normalizeTyp(header.typ) !== normalizeTyp(typ)) {
    failInvalidJwt('has another typ')
  }
}

async function isAdmitted(iss: string, { issuers }: SignatureKeyPolicy): Promise<boolean> {
  if (typeof issuers !== 'function') {
    return issuers.includes(iss)
  }
  try {
    return (await issuers(iss)) === true
  } catch (cause) {
    failFrom(cause, 'unavailable', 'The issuers function failed')
  }
}

async function checkIssuer({ claims }: Jwt, policy: SignatureKeyPolicy): Promise<void> {
  if (!(await isAdmitted(claims.iss, policy))) {
    failAs('invalid_key', 'unknown_key', "The JWT's issuer is not among issuers")
  }
}

/** RFC 7800 section 3.2: the key that the JWT's holder signs requests with. */
function importConfirmationKey({ claims }: Jwt, policy: SignatureKeyPolicy): Promise<Key> {
  const jwk = claims.cnf?.jwk
  if (!isObject(jwk)) {
    failInvalidJwt('has no cnf.jwk')
  }
  return importConveyedJwk(jwk, policy)
}

function hasPublicKey(key: unknown): key is Key & CachedKey {
  return isObject(key) && 'publicKey' in key && Boolean(key.publicKey)
}

async function resolveConfiguredKey(keys: IssuerKeys, kid: string | undefined): Promise<ReplaceableKey> {
  const key = typeof keys === 'function' ? await keys({ params: { keyid: kid } }) : keys
  if (!hasPublicKey(key)) {
    fail('unknown_key', "issuerKeys has no public key for the JWT's kid")
  }
  const findNewer = async () =>
    (await key[REFRESH]?.()) ? (await resolveConfiguredKey(keys, kid)).key : undefined
  return { key, findNewer }
}

async function locateIssuerKeySet(
  { claims: { iss, dwk } }: Jwt,
  policy: SignatureKeyPolicy,
): Promise<string> {
  if (policy.revision === '04' && (dwk === undefined || dwk === REVISION_04_KEY_SET)) {
    return toWellKnownUrl(iss, REVISION_04_KEY_SET)
  }
  if (dwk === undefined) {
    failInvalidJwt("has no dwk: give its issuer's keys in issuerKeys")
  }
  return discoverKeySetUrl(iss, dwk, policy)
}

async function resolveIssuerKey(jwt: Jwt, policy: SignatureKeyPolicy): Promise<ReplaceableKey> {
  const { kid, alg } = jwt.header
  const configured = policy.issuerKeys.get(jwt.claims.iss)
  if (configured) {
    return resolveConfiguredKey(configured, kid)
  }
  // An identity provider's RSA key often states no alg, and then the JWT's own says how it signed.
  return fetchKey(await locateIssuerKeySet(jwt, policy), { kid, rsaAlg: alg }, policy)
}

/** Section 3.8: an issuer vouches for the key in `cnf.jwk`. */
export async function resolveJwt(member: SignatureKeyMember, policy: SignatureKeyPolicy): Promise<SchemeKey> {
  const jwt = toCheckedJwt(member, policy)
  checkTyp(jwt, policy.typ.get(member.scheme))
  await checkIssuer(jwt, policy)
  const key = await importConfirmationKey(jwt, policy)
  await verifyJwtSignature(jwt, await resolveIssuerKey(jwt, policy), policy)
  const { claims } = jwt
  return { key, established: { scheme: 'jwt', iss: claims.iss, sub: claims.sub, claims } }
}

/** Section 3.9: one key of the issuer signs both the JWT and the request. */
export async function resolveSelfJwt(
  member: SignatureKeyMember,
  policy: SignatureKeyPolicy,
): Promise<SchemeKey> {
  const jwt = toCheckedJwt(member, policy)
  checkTyp(jwt, policy.typ.get(member.scheme))
  await checkIssuer(jwt, policy)
  const { claims } = jwt
  const { kid } = jwt.header
  if (claims.dwk === undefined || kid === undefined) {
    failInvalidJwt('needs dwk and kid in the self-jwt scheme')
  }
  if ('cnf' in claims) {
    failInvalidJwt('must not have cnf in the self-jwt scheme')
  }
  const url = await discoverKeySetUrl(claims.iss, claims.dwk, policy)
  const published = await fetchKey(url, toSigningKeySelector(kid, policy), policy)
  // No newer key is offered for the request, which must be signed by the key that signed the JWT.
  const key = await verifyJwtSignature(jwt, published, policy)
  return { key, kid, established: { scheme: 'self-jwt', iss: claims.iss, sub: claims.sub, claims } }
}

/** Section 3.5: the key in the JWT's header is the identity, and it vouches for the key in `cnf.jwk`. */
export async function resolveJktJwt(
  member: SignatureKeyMember,
  policy: SignatureKeyPolicy,
): Promise<SchemeKey> {
  const jwt = toCheckedJwt(member, policy)
  const { header, claims } = jwt
  const type = JKT_TYPES.find(({ typ }) => typ === normalizeTyp(header.typ))
  if (!type) {
    failInvalidJwt('needs the typ jkt-s256+jwt or jkt-s512+jwt')
  }
  if (claims.iat === undefined || !isObject(header.jwk)) {
    failInvalidJwt('needs iat and jwk in the jkt-jwt scheme')
  }
  const issuerKey = await importConveyedJwk(header.jwk, policy, header.alg)
  // The thumbprint is of the key as imported, so that another spelling of its numbers makes no other identity.
  const thumbprint = await calculateJwkThumbprint(await exportPublicJwk(issuerKey), type.hash)
  if (claims.iss !== type.issuerPrefix + thumbprint) {
    failInvalidJwt('has an iss that is not the thumbprint of its jwk')
  }
  await verifyJwtSignature(jwt, { key: issuerKey }, policy)
  const key = await importConfirmationKey(jwt, policy)
  return { key, established: { scheme: 'jkt-jwt', iss: claims.iss, sub: undefined, claims } }
}
