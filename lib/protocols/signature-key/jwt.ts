// A JWT in Signature-Key (RFC 7519), and the checks that its three schemes share.
import type { JWTPayload, ProtectedHeaderParameters } from 'jose'
import { decodeProtectedHeader } from 'jose/decode/protected_header'
import { decodeJwt } from 'jose/jwt/decode'
import { jwtVerify } from 'jose/jwt/verify'
import { findAlgorithm } from '../../algorithms/webcrypto.js'
import type { ReplaceableKey } from '../../discovery/replaceable-key.js'
import { fail } from '../../errors.js'
import { isSymmetric } from '../../keys/public.js'
import type { Key } from '../../keys/types.js'
import { currentTime } from '../../options.js'
import type { SignatureKeyMember } from './field.js'
import { failAs } from './finer-error.js'
import type { SignatureKeyPolicy } from './policy.js'
import { requireString } from './scheme.js'

interface DecodedJwt {
  readonly header: ProtectedHeaderParameters
  readonly claims: JWTPayload
}

/** A JWT whose members have the right types. Its signature has not been checked. */
interface WellFormedJwt extends DecodedJwt {
  readonly header: ProtectedHeaderParameters & { alg: string }
  readonly claims: JWTPayload & { iss: string; exp: number; dwk?: string; cnf?: { jwk?: unknown } }
}

export interface Jwt extends WellFormedJwt {
  readonly compact: string
  /** The time at which its claims were checked, in Unix seconds. */
  readonly checkedAt: number
}

const MEDIA_TYPE_PREFIX = /^application\//

/** The error has no `cause`: jose's errors hold the claims, which are part of a covered field. */
export function failInvalidJwt(flaw: string): never {
  failAs('invalid_jwt', 'invalid_key', `The JWT ${flaw}`)
}

/** RFC 7515 section 4.1.9: a `typ` is a media type, in any letter case and perhaps without its prefix. */
export function normalizeTyp(typ = ''): string {
  return typ.toLowerCase().replace(MEDIA_TYPE_PREFIX, '')
}

function parseJwt(compact: string): DecodedJwt {
  try {
    return { header: decodeProtectedHeader(compact), claims: decodeJwt(compact) }
  } catch {
    failInvalidJwt('is malformed')
  }
}

function checkWellFormed(jwt: DecodedJwt): asserts jwt is WellFormedJwt {
  const { iss, sub = '', dwk = '', exp, iat = 0, nbf = 0 } = jwt.claims
  const { alg, kid = '', typ = '' } = jwt.header
  if (![iss, sub, dwk, alg, kid, typ].every((value) => typeof value === 'string')) {
    failInvalidJwt('needs iss and alg; they, sub, dwk, kid and typ are strings')
  }
  if (![exp, iat, nbf].every(Number.isFinite)) {
    failInvalidJwt('needs exp; it, iat and nbf are numbers')
  }
}

function checkAlgorithm({ header: { alg } }: WellFormedJwt): void {
  if (!findAlgorithm(alg) || isSymmetric(alg)) {
    failInvalidJwt('is not signed with a known public-key algorithm')
  }
}

function checkTimes({ claims }: WellFormedJwt, now: number, clockSkew: number): void {
  const { exp, iat = 0, nbf = 0 } = claims
  if (exp <= now - clockSkew) {
    failAs('expired_jwt', 'expired', 'The JWT has expired')
  }
  if (Math.max(iat, nbf) > now + clockSkew) {
    fail('not_yet_valid', "The JWT's iat or nbf is in the future")
  }
}

function checkAudience({ claims }: WellFormedJwt, audience: string | undefined): void {
  if (audience !== undefined && ![claims.aud].flat().includes(audience)) {
    failInvalidJwt('is for another audience')
  }
}

/** The member's JWT, after the checks that need no key. They come first, so that a bad JWT causes no fetch. */
export function toCheckedJwt(member: SignatureKeyMember, policy: SignatureKeyPolicy): Jwt {
  const compact = requireString(member, 'jwt')
  const jwt = parseJwt(compact)
  checkWellFormed(jwt)
  checkAlgorithm(jwt)
  const checkedAt = currentTime(policy.now)
  checkTimes(jwt, checkedAt, policy.clockSkew)
  checkAudience(jwt, policy.audience.get(member.scheme))
  return { ...jwt, compact, checkedAt }
}

/** jose holds the JWT's `alg` to the algorithm that the key was imported for. */
async function isSignedBy(jwt: Jwt, { publicKey }: Key, { clockSkew }: SignatureKeyPolicy): Promise<boolean> {
  if (!publicKey) {
    return false
  }
  // jose checks the times again, and refuses an infinite tolerance.
  const clockTolerance = Math.min(clockSkew, Number.MAX_VALUE)
  try {
    await jwtVerify(jwt.compact, publicKey, { currentDate: new Date(jwt.checkedAt * 1000), clockTolerance })
    return true
  } catch {
    return false
  }
}

/** Gives the key that signed the JWT. If a cached key did not, the issuer's current one is tried (section 7.2). */
export async function verifyJwtSignature(
  jwt: Jwt,
  { key, findNewer }: ReplaceableKey,
  policy: SignatureKeyPolicy,
): Promise<Key> {
  if (await isSignedBy(jwt, key, policy)) {
    return key
  }
  const newer = await findNewer?.()
  if (newer && (await isSignedBy(jwt, newer, policy))) {
    return newer
  }
  failInvalidJwt("does not match its issuer's key")
}
