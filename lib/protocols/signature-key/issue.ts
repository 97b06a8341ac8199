// The JWTs of sections 3.5, 3.8 and 3.9.
import { base64url, type JWK, type JWTPayload } from 'jose'
import { utf8 } from '../../bytes.js'
import { checkNotSecret, joseName } from '../../discovery/public-key.js'
import { exportPublicJwk, thumbprint } from '../../keys/export.js'
import type { Key, Signer } from '../../keys/types.js'
import { checkArgument, checkOptions, currentTime } from '../../options.js'
import { signBytes } from '../../sign/signature.js'

/** Options of {@link issueJwt}. */
export interface IssueOptions {
  /** Signs the JWT. Its `keyid` becomes the `kid`. */
  key: Signer
  /** The key that will sign requests, for `cnf.jwk`. `self-jwt` has none. */
  holder?: Key
  /** `jwt` needs `iss`, and `self-jwt` needs `iss` and `dwk`. */
  claims?: JWTPayload
  /** Seconds from `iat` to `exp`. Default 300. */
  expiresIn?: number
  /** `jkt-jwt` has its own. */
  typ?: string
  /** The clock, in Unix seconds. */
  now?: () => number
}

async function bareJwk(key: Signer): Promise<JWK> {
  const { kid: _, ...jwk } = await exportPublicJwk(key as Key)
  return jwk
}

/** A compact JWT for the `jwt` option of `signRequest`. */
export async function issueJwt(
  scheme: 'jwt' | 'jkt-jwt' | 'self-jwt',
  options: IssueOptions,
): Promise<string> {
  checkOptions(options, {
    key: 'object',
    holder: 'object',
    claims: 'object',
    expiresIn: 'number',
    typ: 'string',
    now: 'function',
  })
  const { key, holder, claims = {}, expiresIn = 300, typ } = options
  const selfIssued = scheme === 'self-jwt'
  const delegated = scheme === 'jkt-jwt'
  checkArgument(selfIssued || delegated || scheme === 'jwt', 'scheme', 'jwt, jkt-jwt or self-jwt')
  checkArgument(typeof key?.sign === 'function' && typeof key.alg === 'string', 'key', 'an (awaited) key')
  checkNotSecret(key)
  checkArgument(Number.isInteger(expiresIn), 'expiresIn', 'whole seconds')
  checkArgument(!holder === selfIssued, 'holder', `${selfIssued ? 'left out' : 'given'} for ${scheme}`)
  if (delegated)
    checkArgument(claims.iss === undefined && typ === undefined, 'claims.iss and typ', 'left out for jkt-jwt')
  else checkArgument(typeof claims.iss === 'string', 'claims.iss', 'a string')
  checkArgument(
    !selfIssued || (claims.dwk && key.keyid),
    "claims.dwk and the key's keyid",
    'given for self-jwt',
  )

  const iat = currentTime(options.now)
  const payload = { iat, exp: iat + expiresIn, ...claims, cnf: holder && { jwk: await bareJwk(holder) } }
  if (delegated) payload.iss = `urn:jkt:sha-256:${await thumbprint(key as Key)}`
  const header = delegated ? { typ: 'jkt-s256+jwt', jwk: await bareJwk(key) } : { typ, kid: key.keyid }
  // Not jose's SignJWT, which needs a CryptoKey: the issuer's key is often in an enclave or a KMS.
  const input = [{ alg: joseName(key.alg), ...header }, payload]
    .map((part) => base64url.encode(JSON.stringify(part)))
    .join('.')
  return `${input}.${base64url.encode(await signBytes(key, utf8(input)))}`
}
