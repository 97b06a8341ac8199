// The options and the result of verifying.
import type { JWTPayload } from 'jose'
import type { Algorithm } from '../../algorithms/names.js'
import type { DiscoveryOptions } from '../../discovery/admission.js'
import type { Key } from '../../keys/types.js'
import type { Identified, IdentifyOptions } from '../identified.js'
import type { Revision, Scheme } from './field.js'

/** What each scheme establishes, beside the key. */
export type Established =
  | { readonly scheme: 'hwk' }
  | { readonly scheme: 'jwks_uri'; readonly id: string; readonly dwk: string; readonly kid: string }
  | { readonly scheme: 'jwks'; readonly url: string; readonly kid: string }
  | {
      readonly scheme: 'jwt' | 'self-jwt' | 'jkt-jwt'
      readonly iss: string
      /** It is never set by `jkt-jwt`, whose claims are the signer's own word. */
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
  /** The draft's revision. Default `'09'`. */
  revision?: Revision
  /**
   * The `iss` values that `jwt` and `self-jwt` admit: an exact list, or a predicate. The predicate is asked before
   * the JWT is verified, and only `true` admits. Default: none.
   */
  issuers?: readonly string[] | ((iss: string) => boolean | Promise<boolean>)
  /** For `jwt`: the keys of some of `issuers`, in place of discovery. Default: none. */
  issuerKeys?: Readonly<Record<string, IssuerKeys>>
  /**
   * A value that a JWT's `aud` must have, for all schemes or by scheme. Default: none, and where there is
   * none it is not checked.
   */
  audience?: string | { readonly jwt?: string; readonly 'self-jwt'?: string; readonly 'jkt-jwt'?: string }
  /**
   * The `typ` that `jwt` and `self-jwt` must have, for both or by scheme. Default: none, and where there is
   * none it is not checked.
   */
  typ?: string | { readonly jwt?: string; readonly 'self-jwt'?: string }
  /**
   * Required for `x509`. It gets DER certificates, leaf first, and only `true` admits them. Default: none.
   */
  validateChain?: (chain: Uint8Array<ArrayBuffer>[]) => boolean | Promise<boolean>
  /** For RSA keys that state no padding: in certificates, and in revision 04. Default `rsa-pss-sha512`. */
  rsaAlg?: Algorithm
  /** In revision 04, accepts an uncovered `Signature-Key`, so anyone can swap the identity. Default `false`. */
  allowUnsignedSignatureKey?: boolean
}
