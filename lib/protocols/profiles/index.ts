// Options for deployed profiles of RFC 9421. `docs/formats.md` names the revision of each.
import { fromAnyBase64, toBase64 } from '../../encodings.js'
import { fail } from '../../errors.js'
import { exportPublicJwk } from '../../keys/export.js'
import type { Key } from '../../keys/types.js'
import { checkArgument } from '../../options.js'
import type { SignOptions } from '../../sign/options.js'
import type { Verified, VerifyOptions } from '../../verify/options.js'

/** Options to spread beside a key: `{ ...profile.sign, key }`. */
export interface Profile {
  readonly sign: Readonly<Omit<SignOptions, 'key'>>
  readonly verify: Readonly<Omit<VerifyOptions, 'key'>>
}

/** A `validate` that says `true`, as `createVerifier` needs. */
type Affirming<Options> = Omit<Options, 'validate'> & { readonly validate?: (verified: Verified) => true }

interface BuiltInProfile extends Profile {
  readonly verify: Affirming<Profile['verify']>
}

function forbidAlg({ params }: Verified): true {
  if (params.alg !== undefined) {
    fail('rejected', 'The profile forbids the alg parameter')
  }
  return true
}

/**
 * The options for Open Payments requests. The key is Ed25519 and needs a `keyid`.
 *
 * @example
 * ```ts
 * import { createVerifier, signRequest } from 'httpseal'
 * import { openPayments } from 'httpseal/profiles'
 *
 * const signed = await signRequest(request, { ...openPayments.sign, key })
 * await createVerifier({ ...openPayments.verify, key, origin: 'https://wallet.example' }).verify(signed)
 * ```
 */
export const openPayments: BuiltInProfile = {
  sign: {
    components: [
      '@method',
      '@target-uri',
      'authorization?',
      'content-digest?',
      'content-length?',
      'content-type?',
    ],
    params: { keyid: true, created: true, nonce: null },
    // Its verifier looks for this label alone.
    label: 'sig1',
    digest: 'sha-512',
  },
  verify: {
    required: ['@method', '@target-uri', 'authorization?', 'content-digest?'],
    requiredParams: ['created', 'keyid'],
    algorithms: ['ed25519'],
  },
}

/**
 * The options for GNAP's `httpsig` proof (section 7.3.1). A verifier must add `nonces`.
 *
 * @example
 * ```ts
 * import { createVerifier, memoryNonceStore, signRequest } from 'httpseal'
 * import { gnap } from 'httpseal/profiles'
 *
 * const nonces = memoryNonceStore()
 * const signed = await signRequest(request, { ...gnap.sign, key })
 * await createVerifier({ ...gnap.verify, key, nonces }).verify(signed)
 * ```
 */
export const gnap: BuiltInProfile = {
  sign: {
    components: ['@method', '@target-uri', 'content-digest?', 'authorization?', 'content-type?'],
    params: { tag: 'gnap', alg: null },
  },
  verify: {
    required: ['@method', '@target-uri', 'content-digest?', 'authorization?'],
    requiredParams: ['created', 'nonce?'],
    tag: 'gnap',
    validate: forbidAlg,
  },
}

/**
 * The options for FAPI 2.0 resource requests, which must have an `Authorization` header.
 *
 * @example
 * ```ts
 * import { createVerifier, signRequest } from 'httpseal'
 * import { fapiRequest } from 'httpseal/profiles'
 *
 * const signed = await signRequest(request, { ...fapiRequest.sign, key })
 * await createVerifier({ ...fapiRequest.verify, key, origin: 'https://bank.example' }).verify(signed)
 * ```
 */
export const fapiRequest: BuiltInProfile = {
  sign: {
    components: ['@method', '@target-uri', 'authorization', 'dpop?', 'content-digest?', 'content-type?'],
    params: { tag: 'fapi-2-request' },
  },
  verify: {
    required: ['@method', '@target-uri', 'authorization', 'dpop?', 'content-digest?'],
    tag: 'fapi-2-request',
    maxAge: 60,
  },
}

/**
 * The options for FAPI 2.0 resource responses. Both sides need the `request` option.
 *
 * @example
 * ```ts
 * import { signResponse, verifyResponse } from 'httpseal'
 * import { fapiResponse } from 'httpseal/profiles'
 *
 * const signed = await signResponse(response, { ...fapiResponse.sign, key, request })
 * await verifyResponse(signed, { ...fapiResponse.verify, key, request })
 * ```
 */
export const fapiResponse: BuiltInProfile = {
  sign: {
    components: [
      '@method;req',
      '@target-uri;req',
      'content-digest;req?',
      'signature;req?',
      'signature-input;req?',
      '@status',
      'content-digest?',
      'content-type?',
    ],
    params: { nonce: null, tag: 'fapi-2-response' },
  },
  verify: {
    required: ['@method;req', '@target-uri;req', 'content-digest;req?', '@status', 'content-digest?'],
    tag: 'fapi-2-response',
  },
}

const EBAY_COMPONENTS = ['content-digest?', 'x-ebay-signature-key', '@method', '@path', '@authority']

/**
 * The options for eBay API requests, which carry `x-ebay-signature-key`. The query is not covered.
 *
 * @example
 * ```ts
 * import { signRequest } from 'httpseal'
 * import { ebay } from 'httpseal/profiles'
 *
 * declare const jweFromEbay: string
 *
 * const headers = { 'x-ebay-signature-key': jweFromEbay }
 * const signed = await signRequest(new Request(url, { headers }), { ...ebay.sign, key })
 * ```
 */
export const ebay: BuiltInProfile = {
  // Its verifier wants `created` first, and takes no nonce.
  sign: { components: EBAY_COMPONENTS, params: { created: true, keyid: null, nonce: null }, label: 'sig1' },
  verify: { required: EBAY_COMPONENTS, algorithms: ['ed25519', 'rsa-v1_5-sha256'] },
}

/**
 * Makes the options for signature-based Subresource Integrity. Its `keyid` is the Ed25519 public key itself,
 * so these options come with the key in them. `integrity` is the value for the HTML attribute.
 *
 * @throws {SignatureError} `invalid_key` if the public half of the key cannot be exported.
 * @throws {TypeError} Unless the key is Ed25519.
 * @example
 * ```ts
 * import { signResponse } from 'httpseal'
 * import { sri } from 'httpseal/profiles'
 *
 * const { sign, integrity } = await sri(key)
 * const signed = await signResponse(response, sign)
 * const element = `<script src="/app.js" integrity="${integrity}"></script>`
 * ```
 */
export async function sri(
  key: Key,
): Promise<{ sign: SignOptions; verify: Affirming<VerifyOptions>; integrity: string }> {
  checkArgument(key?.alg === 'ed25519', 'key', 'an (awaited) Ed25519 key')
  const { x: publicKey = '' } = await exportPublicJwk(key)
  const keyid = toBase64(fromAnyBase64(publicKey))
  const components = ['unencoded-digest;sf']
  const tag = 'ed25519-integrity'
  const namedKey = { ...key, keyid }
  return {
    sign: { key: namedKey, components, params: { created: null, nonce: null, alg: null, keyid, tag } },
    // A file is signed once and served for long: only `expires` ends its signature.
    verify: {
      key: namedKey,
      required: components,
      requiredParams: ['keyid'],
      tag,
      maxAge: Infinity,
      validate: forbidAlg,
    },
    integrity: `ed25519-${keyid}`,
  }
}
