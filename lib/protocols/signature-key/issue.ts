// Making the JWTs of sections 3.5, 3.8 and 3.9.
import type { JWTPayload } from 'jose'
import { calculateJwkThumbprint } from 'jose/jwk/thumbprint'
import { utf8 } from '../../bytes.js'
import { checkNotSecret, joseName } from '../../discovery/public-key.js'
import { toBase64Url } from '../../encodings.js'
import type { Key, Signer } from '../../keys/types.js'
import { checkArgument, checkOptions, currentTime, type OptionTypes } from '../../options.js'
import { signBytes } from '../../sign/signature.js'
import { exportConveyedJwk } from './jwk.js'

/** Options of {@link issueJwt}. */
export interface IssueOptions {
  /** The key that signs the JWT. Its `keyid` becomes the `kid`. */
  key: Signer
  /**
   * The key that will sign requests, for `cnf.jwk`. Default: none. `self-jwt` takes none, and the others
   * need one.
   */
  holder?: Key
  /** `jwt` needs `iss`, and `self-jwt` needs `iss` and `dwk`. Default: none. */
  claims?: JWTPayload
  /** The seconds from `iat` to `exp`. Default 300. */
  expiresIn?: number
  /** The header's `typ`. Default: none, except that `jkt-jwt` always has its own. */
  typ?: string
  /** The clock, in Unix seconds. Default: the system's. */
  now?: () => number
}

const OPTION_TYPES: OptionTypes<IssueOptions> = {
  key: 'object',
  holder: 'object',
  claims: 'object',
  expiresIn: 'number',
  typ: 'string',
  now: 'function',
}

const JWT_SCHEMES = ['jwt', 'jkt-jwt', 'self-jwt']
const DEFAULT_EXPIRES_IN = 300

function checkSchemeOptions(scheme: string, { key, holder, claims = {}, typ }: IssueOptions): void {
  if (scheme === 'self-jwt') {
    checkArgument(!holder, 'holder', 'left out for self-jwt')
  } else {
    checkArgument(holder, 'holder', `given for ${scheme}`)
  }
  if (scheme === 'jkt-jwt') {
    checkArgument(claims.iss === undefined && typ === undefined, 'claims.iss and typ', 'left out for jkt-jwt')
  } else {
    checkArgument(typeof claims.iss === 'string', 'claims.iss', 'a string')
  }
  if (scheme === 'self-jwt') {
    checkArgument(claims.dwk && key.keyid, "claims.dwk and the key's keyid", 'given for self-jwt')
  }
}

/** RFC 7515 section 7.1. jose's SignJWT needs a CryptoKey, but an issuer's key is often in an enclave or a KMS. */
async function signJwt(key: Signer, header: object, payload: JWTPayload): Promise<string> {
  const encodedHeader = toBase64Url(JSON.stringify({ alg: joseName(key.alg), ...header }))
  const signingInput = `${encodedHeader}.${toBase64Url(JSON.stringify(payload))}`
  const signature = await signBytes(key, utf8(signingInput))
  return `${signingInput}.${toBase64Url(signature)}`
}

/**
 * Makes a compact JWT for the `jwt` option of `signRequest`, in any of the three schemes that carry one.
 *
 * @throws {SignatureError} `invalid_key` for a shared secret, or for a key that the JWT must carry and
 * whose public half is not at hand.
 * @throws {TypeError} For an option that the scheme needs or forbids.
 * @example
 * ```ts
 * import { generateKey } from 'httpseal'
 * import { issueJwt, signRequest } from 'httpseal/signature-key'
 *
 * const holder = await generateKey('ed25519')
 * const jwt = await issueJwt('jkt-jwt', { key, holder })
 * const signed = await signRequest(request, { key: holder, scheme: 'jkt-jwt', jwt })
 * ```
 */
export async function issueJwt(
  scheme: 'jwt' | 'jkt-jwt' | 'self-jwt',
  options: IssueOptions,
): Promise<string> {
  checkOptions(options, OPTION_TYPES)
  const { key, holder, claims, expiresIn = DEFAULT_EXPIRES_IN, typ } = options
  checkArgument(JWT_SCHEMES.includes(scheme), 'scheme', 'jwt, jkt-jwt or self-jwt')
  checkArgument(typeof key?.sign === 'function' && typeof key.alg === 'string', 'key', 'an (awaited) key')
  checkNotSecret(key)
  checkArgument(Number.isInteger(expiresIn), 'expiresIn', 'whole seconds')
  checkSchemeOptions(scheme, options)

  const iat = currentTime(options.now)
  const payload: JWTPayload = { iat, exp: iat + expiresIn, ...claims }
  payload.cnf = holder && { jwk: await exportConveyedJwk(holder) }
  if (scheme !== 'jkt-jwt') {
    return signJwt(key, { typ, kid: key.keyid }, payload)
  }
  const jwk = await exportConveyedJwk(key)
  payload.iss = `urn:jkt:sha-256:${await calculateJwkThumbprint(jwk)}`
  return signJwt(key, { typ: 'jkt-s256+jwt', jwk }, payload)
}
