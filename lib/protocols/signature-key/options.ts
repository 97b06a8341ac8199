import type { JWTPayload } from 'jose'
import type { Algorithm } from '../../algorithms/names.js'
import { type DiscoveryOptions, type DiscoveryPolicy, toDiscoveryPolicy } from '../../discovery/admission.js'
import { checkRsaAlg } from '../../discovery/public-key.js'
import type { Key } from '../../keys/types.js'
import { checkArgument, checkOptions, isObject } from '../../options.js'
import { toKeylessPolicy, type VerifyPolicy } from '../../verify/policy.js'
import type { Identified, IdentifyOptions } from '../identified.js'
import { type Revision, readRevision, SCHEMES, type Scheme } from './field.js'

/** What each scheme establishes, beside the key. */
export type Established =
  | { readonly scheme: 'hwk' }
  | { readonly scheme: 'jwks_uri'; readonly id: string; readonly dwk: string; readonly kid: string }
  | { readonly scheme: 'jwks'; readonly url: string; readonly kid: string }
  | {
      readonly scheme: 'jwt' | 'self-jwt' | 'jkt-jwt'
      readonly iss: string
      /** Never set by `jkt-jwt`, whose claims are the signer's own word. */
      readonly sub: string | undefined
      readonly claims: JWTPayload
    }
  | { readonly scheme: 'x509'; readonly x5u: string; readonly chain: readonly Uint8Array<ArrayBuffer>[] }

/** Who signed, and by which scheme that is known. `thumbprint` is that of the key that signed the request. */
export type SignatureKeyIdentity = Established & { readonly thumbprint: string }

/** The signature that passed, with its `identity`. */
export type SignatureKeyVerified = Identified<SignatureKeyIdentity>

/** A key, or a resolver such as `keyring` or `remoteKeySet`, which is given the JWT's `kid` as `keyid`. */
export type IssuerKeys = Key | ((signature: { readonly params: { readonly keyid?: string } }) => unknown)

/** What a request must meet: the core's options without `key`, and these. */
export interface SignatureKeyVerifyOptions extends IdentifyOptions<SignatureKeyIdentity>, DiscoveryOptions {
  /** The schemes that are on, in order of preference. */
  schemes: readonly Scheme[]
  revision?: Revision
  /** The exact `iss` values that `jwt` and `self-jwt` admit. Default: none. */
  issuers?: readonly string[]
  /** For `jwt`: the keys of some of `issuers`, in place of discovery. */
  issuerKeys?: Readonly<Record<string, IssuerKeys>>
  /** A value that the `aud` of a JWT must have. */
  audience?: string
  /** The `typ` that `jwt` and `self-jwt` must have. */
  typ?: string
  /** Required for `x509`. It gets DER certificates, leaf first, and only `true` admits them. */
  validateChain?: (chain: Uint8Array<ArrayBuffer>[]) => boolean | Promise<boolean>
  /** For RSA keys that state no padding: in certificates, and in revision 04. Default `rsa-pss-sha512`. */
  rsaAlg?: Algorithm
  /** Revision 04 only: accepts a `Signature-Key` that is not covered, so that anyone can swap the identity. */
  allowUnsignedSignatureKey?: boolean
}

type Own = Omit<SignatureKeyVerifyOptions, keyof IdentifyOptions<SignatureKeyIdentity>>

/** {@link SignatureKeyVerifyOptions}, checked and copied. */
export interface SignatureKeyPolicy<Result = never>
  extends VerifyPolicy<Result>,
    Readonly<Omit<Own, keyof DiscoveryOptions | 'issuerKeys'>> {
  readonly revision: Revision
  readonly issuers: readonly string[]
  readonly issuerKeys: ReadonlyMap<string, IssuerKeys>
  readonly discovery: DiscoveryPolicy
}

/** A key, and what its scheme established. `kid` is its name in a key set. */
export interface Resolved {
  readonly key: Key
  readonly kid?: string
  readonly established: Established
}

export function isSignatureKeyPolicy(policy: VerifyPolicy): policy is SignatureKeyPolicy {
  return 'schemes' in policy
}

export function toSignatureKeyPolicy(
  options: SignatureKeyVerifyOptions,
): SignatureKeyPolicy<SignatureKeyVerified> {
  checkArgument(isObject(options), 'options', 'an object')
  const { allow, fetch, revision, rsaAlg = 'rsa-pss-sha512', ...others } = options
  const { schemes, issuers, issuerKeys, audience, typ, validateChain, allowUnsignedSignatureKey, ...core } =
    others
  const own = { schemes, issuers, issuerKeys, audience, typ, validateChain, allowUnsignedSignatureKey }
  checkOptions(own, {
    schemes: 'list',
    issuers: 'list',
    issuerKeys: 'object',
    audience: 'string',
    typ: 'string',
    validateChain: 'function',
    allowUnsignedSignatureKey: 'boolean',
  })
  checkArgument((core as { key?: unknown }).key === undefined, 'key', 'left out: the message names it')
  // `cached` is the draft's too, so it is no mistake; but it stays off.
  const on = schemes?.filter((scheme) => (scheme as string) !== 'cached')
  checkArgument(
    on?.every((scheme) => SCHEMES.includes(scheme)),
    'schemes',
    `a list of any of ${SCHEMES.join(', ')}`,
  )
  const offline = (scheme: Scheme) =>
    scheme === 'hwk' || scheme === 'jkt-jwt' || (scheme === 'jwt' && issuerKeys)
  checkArgument(allow !== undefined || on.every(offline), 'allow', 'given for a scheme that fetches keys')
  checkArgument(validateChain || !on.includes('x509'), 'validateChain', 'given for the x509 scheme')
  checkArgument(
    !allowUnsignedSignatureKey || revision === '04',
    'revision',
    "'04' for allowUnsignedSignatureKey",
  )
  checkRsaAlg(rsaAlg, 'rsaAlg')
  // A Map would read as empty, and discovery would take the place of its keys.
  checkArgument(!(issuerKeys && Symbol.iterator in issuerKeys), 'issuerKeys', 'a plain object, by iss')
  const known = new Map(Object.entries(issuerKeys ?? {}))
  for (const keys of known.values())
    checkArgument(
      typeof keys === 'function' || keys?.publicKey,
      'Each of issuerKeys',
      'a public key or a resolver',
    )
  return {
    ...toKeylessPolicy(core),
    ...own,
    schemes: on,
    rsaAlg,
    revision: readRevision(revision),
    issuers: [...(issuers ?? [])],
    issuerKeys: known,
    discovery: toDiscoveryPolicy({ allow, fetch }, core.now),
  }
}
