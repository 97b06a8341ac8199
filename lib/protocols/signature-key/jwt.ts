// The schemes that carry a JWT: sections 3.5, 3.8 and 3.9.
import {
  calculateJwkThumbprint,
  decodeJwt,
  decodeProtectedHeader,
  type JWK,
  type JWTPayload,
  jwtVerify,
  type ProtectedHeaderParameters,
} from 'jose'
import { findAlgorithm } from '../../algorithms/webcrypto.js'
import { fail } from '../../errors.js'
import type { Key } from '../../keys/types.js'
import { currentTime, isObject } from '../../options.js'
import type { VerifyPolicy } from '../../verify/policy.js'
import type { SignatureKeyMember } from './field.js'
import { discoverKeySet, fetchKey, importConveyed, signingKey, stringParam, wellKnown } from './keys.js'
import type { Resolved, SignatureKeyPolicy } from './options.js'
import { failAs } from './refusal.js'

interface Token {
  readonly compact: string
  readonly header: ProtectedHeaderParameters
  readonly claims: JWTPayload & { iss: string; dwk?: string; cnf?: { jwk?: unknown } }
  readonly now: number
}

// Without a `cause`: jose's errors hold the claims, which are part of a covered field.
function invalid(flaw: string): never {
  failAs('invalid_jwt', 'invalid_key', `The JWT ${flaw}`)
}

/** All that can be refused before anything is fetched. */
function readToken(member: SignatureKeyMember, trust: SignatureKeyPolicy): Token {
  const { now: clock, clockSkew } = trust
  const compact = stringParam(member, 'jwt')
  let header: Token['header']
  let claims: Token['claims']
  try {
    header = decodeProtectedHeader(compact)
    claims = decodeJwt(compact) as Token['claims']
  } catch {
    invalid('is malformed')
  }
  const { iss, sub = '', dwk = '', exp, iat = 0, nbf = 0, aud } = claims
  const { alg, kid = '', typ = '' } = header
  if (![iss, sub, dwk, alg, kid, typ].every((value) => typeof value === 'string'))
    invalid('needs iss and alg; they, sub, dwk, kid and typ are strings')
  if (![exp, iat, nbf].every(Number.isFinite)) invalid('needs exp; it, iat and nbf are numbers')
  if ((findAlgorithm(alg as string)?.family ?? 'oct') === 'oct')
    invalid('is not signed with a known public-key algorithm')
  const now = currentTime(clock)
  if ((exp as number) <= now - clockSkew) failAs('expired_jwt', 'expired', 'The JWT has expired')
  if (Math.max(iat, nbf) > now + clockSkew) fail('not_yet_valid', "The JWT's iat or nbf is in the future")
  if (trust.audience !== undefined && ![aud].flat().includes(trust.audience))
    invalid('is for another audience')
  return { compact, header, claims, now }
}

// RFC 7515 section 4.1.9.
const mediaType = (typ = ''): string => typ.toLowerCase().replace(/^application\//, '')

function checkIssuer({ header, claims }: Token, { issuers, typ }: SignatureKeyPolicy): void {
  if (typ !== undefined && mediaType(header.typ) !== mediaType(typ)) invalid('has another typ')
  if (!issuers.includes(claims.iss))
    failAs('invalid_key', 'unknown_key', "The JWT's issuer is not among issuers")
}

function confirmationKey({ claims }: Token, trust: SignatureKeyPolicy): Promise<Key> {
  if (!isObject(claims.cnf?.jwk)) invalid('has no cnf.jwk')
  return importConveyed(claims.cnf.jwk, trust)
}

/** jose holds the JWT's `alg` to the algorithm that the key was imported for. */
async function checkSignature(
  { compact, now }: Token,
  { publicKey }: Key,
  { clockSkew }: VerifyPolicy,
): Promise<void> {
  const clock = { currentDate: new Date(now * 1000), clockTolerance: Math.min(clockSkew, Number.MAX_VALUE) }
  await jwtVerify(compact, publicKey as CryptoKey, clock).catch(() =>
    invalid("does not match its issuer's key"),
  )
}

async function issuerKey({ header, claims: { iss, dwk } }: Token, trust: SignatureKeyPolicy): Promise<Key> {
  const known = trust.issuerKeys.get(iss)
  if (known) {
    const key = (typeof known === 'function' ? await known({ params: { keyid: header.kid } }) : known) as Key
    return key?.publicKey ? key : fail('unknown_key', "issuerKeys has no public key for the JWT's kid")
  }
  // Section 3.8 leaves a JWT without dwk to the application. This is where remitly-oss/httpsig-go looks.
  const direct = trust.revision === '04' && (dwk ?? 'jwks.json') === 'jwks.json'
  if (!direct && dwk === undefined) invalid("has no dwk: give its issuer's keys in issuerKeys")
  const url = direct ? wellKnown(iss, 'jwks.json') : await discoverKeySet(iss, dwk as string, trust)
  // An identity provider's RSA key often states no alg, and then the JWT's own says how it signed.
  return fetchKey(url, { kid: header.kid, rsaAlg: header.alg }, trust)
}

export async function resolveJwt(member: SignatureKeyMember, trust: SignatureKeyPolicy): Promise<Resolved> {
  const token = readToken(member, trust)
  checkIssuer(token, trust)
  const key = await confirmationKey(token, trust)
  await checkSignature(token, await issuerKey(token, trust), trust)
  const { claims } = token
  return { key, established: { scheme: 'jwt', iss: claims.iss, sub: claims.sub, claims } }
}

export async function resolveSelfJwt(
  member: SignatureKeyMember,
  trust: SignatureKeyPolicy,
): Promise<Resolved> {
  const token = readToken(member, trust)
  checkIssuer(token, trust)
  const { claims } = token
  const { kid } = token.header
  if (claims.dwk === undefined || kid === undefined) invalid('needs dwk and kid in the self-jwt scheme')
  if ('cnf' in claims) invalid('must not have cnf in the self-jwt scheme')
  const key = await fetchKey(
    await discoverKeySet(claims.iss, claims.dwk, trust),
    signingKey(kid, trust),
    trust,
  )
  await checkSignature(token, key, trust)
  return { key, kid, established: { scheme: 'self-jwt', iss: claims.iss, sub: claims.sub, claims } }
}

export async function resolveJktJwt(
  member: SignatureKeyMember,
  trust: SignatureKeyPolicy,
): Promise<Resolved> {
  const token = readToken(member, trust)
  const { header, claims } = token
  const bits = /^jkt-s(256|512)\+jwt$/.exec(mediaType(header.typ))?.[1] as '256' | '512' | undefined
  if (!bits) invalid('needs the typ jkt-s256+jwt or jkt-s512+jwt')
  if (claims.iat === undefined || !isObject(header.jwk)) invalid('needs iat and jwk in the jkt-jwt scheme')
  const issuer = await importConveyed(header.jwk, trust, header.alg)
  // Of the key as imported: another spelling of its numbers must not make another identity.
  const canonical = (await crypto.subtle.exportKey('jwk', issuer.publicKey as CryptoKey)) as JWK
  if (claims.iss !== `urn:jkt:sha-${bits}:${await calculateJwkThumbprint(canonical, `sha${bits}`)}`)
    invalid('has an iss that is not the thumbprint of its jwk')
  await checkSignature(token, issuer, trust)
  const key = await confirmationKey(token, trust)
  return { key, established: { scheme: 'jkt-jwt', iss: claims.iss, sub: undefined, claims } }
}
