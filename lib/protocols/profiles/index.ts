// Options for deployed profiles of RFC 9421. `docs/profiles.md` names the revision of each.
import { fromAnyBase64, toBase64 } from '../../encodings.js'
import { fail } from '../../errors.js'
import { exportPublicJwk } from '../../keys/export.js'
import type { Key } from '../../keys/types.js'
import { checkArgument } from '../../options.js'
import type { SignOptions } from '../../sign/options.js'
import type { VerifyOptions } from '../../verify/options.js'
import type { Verified } from '../../verify/result.js'

/** Options to spread beside a key: `{ ...profile.sign, key }`. */
export interface Profile {
  readonly sign: Readonly<Omit<SignOptions, 'key'>>
  readonly verify: Readonly<Omit<VerifyOptions, 'key'>>
}

function forbidAlg({ params }: Verified): void {
  if (params.alg !== undefined) {
    fail('rejected', 'The profile forbids the alg parameter')
  }
}

/** Open Payments requests. The key is Ed25519 and needs a `keyid`. */
export const openPayments: Profile = {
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

/** GNAP's `httpsig` proof (section 7.3.1). A verifier adds `nonces`. */
export const gnap: Profile = {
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

/** FAPI 2.0 resource requests. */
export const fapiRequest: Profile = {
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

/** FAPI 2.0 resource responses. Both sides need the `request` option. */
export const fapiResponse: Profile = {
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

/** eBay API requests, which carry `x-ebay-signature-key`. The query is not covered. */
export const ebay: Profile = {
  // Its verifier wants `created` first, and takes no nonce.
  sign: { components: EBAY_COMPONENTS, params: { created: true, keyid: null, nonce: null }, label: 'sig1' },
  verify: { required: EBAY_COMPONENTS, algorithms: ['ed25519', 'rsa-v1_5-sha256'] },
}

/**
 * Makes the options for signature-based Subresource Integrity. Its `keyid` is the Ed25519 public key itself,
 * so these options come with the key in them. `integrity` is the value for the HTML attribute.
 *
 * @throws A `TypeError` unless the key is Ed25519, and `SignatureError` with `invalid_key` if its public half
 * cannot be exported.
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
): Promise<{ sign: SignOptions; verify: VerifyOptions; integrity: string }> {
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
