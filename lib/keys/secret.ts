import type { CryptoKey } from 'jose'
import type { Algorithm } from '../algorithms/names.js'
import type { AlgorithmSpec } from '../algorithms/webcrypto.js'
import { type Bytes, type TextOrBytes, toBytes, toLatin1 } from '../bytes.js'
import { fail } from '../errors.js'
import { checkOptions } from '../options.js'
import { chooseAlgorithm } from './algorithm.js'
import { createKey } from './key.js'
import type { Key } from './types.js'

/** Options of {@link importSecret}. */
export interface SecretOptions {
  /** `hmac-sha256` (the default), `HS384` or `HS512`. */
  alg?: Algorithm
  keyid?: string
  /** Lets `crypto.subtle.exportKey` read the secret back. An explicit `false` also keeps it from `explain`. */
  extractable?: boolean
}

/** Secrets as they were given, so that `explain` can try other encodings. No entry point hands one out. */
export const givenSecrets: WeakMap<CryptoKey, Bytes> = /* @__PURE__ */ new WeakMap()

export function importHmac(
  secret: Bytes,
  { params }: AlgorithmSpec,
  extractable = false,
): Promise<CryptoKey> {
  if (!secret.length) fail('invalid_key', 'The secret is empty')
  return crypto.subtle.importKey('raw', secret, params, extractable, ['sign', 'verify'])
}

/** An HMAC key. Text is taken as UTF-8: decode a base64 or hex secret first. */
export async function importSecret(secret: TextOrBytes, options: SecretOptions = {}): Promise<Key> {
  checkOptions(options, { alg: 'string', keyid: 'string', extractable: 'boolean' })
  const { alg, keyid, extractable } = options
  const bytes =
    toBytes(secret) ?? fail('invalid_key', 'The secret must be text or bytes: is its variable set?')
  // With a public key as the secret, anyone could sign (RFC 9421 section 7.3.6).
  if (toLatin1(bytes).includes('-----BEGIN '))
    fail('invalid_key', 'This is a PEM key, not a secret: use importKey')
  const spec = chooseAlgorithm('oct', undefined, alg)
  const copy = new Uint8Array(bytes)
  const cryptoKey = await importHmac(copy, spec, extractable)
  if (extractable === undefined) givenSecrets.set(cryptoKey, copy)
  return createKey(spec, { cryptoKey }, { keyid })
}
