import type { CryptoKey } from 'jose'
import type { Algorithm } from '../algorithms/names.js'
import type { AlgorithmSpec } from '../algorithms/webcrypto.js'
import { type Bytes, type TextOrBytes, toBytes, toLatin1 } from '../bytes.js'
import { fail } from '../errors.js'
import { checkOptions } from '../options.js'
import { checkWebCrypto } from '../runtime.js'
import { chooseAlgorithm } from './algorithm.js'
import { failImport, UnsetKeyError } from './import-error.js'
import { createKey } from './key.js'
import type { Key, KeyParts } from './types.js'

/** Options of {@link importSecret}. */
export interface SecretOptions {
  /** `hmac-sha256`, `HS384` or `HS512`. Default `hmac-sha256`. */
  alg?: Algorithm
  /** Default: none. */
  keyid?: string
  /**
   * Lets `exportPrivateJwk` read the secret back. Default: it cannot, but `explain` can try the secret's
   * other encodings. An explicit `false` keeps it from `explain` too.
   */
  extractable?: boolean
}

/** Secrets as they were given, so that `explain` can try other encodings. No entry point hands one out. */
export const givenSecrets: WeakMap<CryptoKey, Bytes> = /* @__PURE__ */ new WeakMap()

const EMPTY = 'The secret is empty'
const NOT_TEXT_OR_BYTES = 'The secret must be text or bytes: is its variable set?'

function toSecretBytes(secret: unknown): Bytes {
  if (secret === undefined || secret === null) {
    throw new UnsetKeyError(NOT_TEXT_OR_BYTES)
  }
  const bytes = toBytes(secret)
  if (!bytes) {
    fail('invalid_key', NOT_TEXT_OR_BYTES)
  }
  const isBlankText = typeof secret === 'string' && secret.trim() === ''
  if (isBlankText || bytes.length === 0) {
    throw new UnsetKeyError(EMPTY)
  }
  return bytes
}

export async function loadSecret(
  secret: Bytes,
  spec: AlgorithmSpec,
  { extractable = false }: { extractable?: boolean },
): Promise<KeyParts> {
  if (secret.length === 0) {
    fail('invalid_key', EMPTY)
  }
  const cryptoKey = await crypto.subtle.importKey('raw', secret, spec.params, extractable, ['sign', 'verify'])
  return { spec, cryptoKey, secret }
}

/** With a public key as the secret, anyone could sign (RFC 9421 section 7.3.6). */
export function checkNotPem(secret: Bytes): void {
  if (toLatin1(secret).includes('-----BEGIN ')) {
    fail('invalid_key', 'This is a PEM key, not a secret: use importKey')
  }
}

async function loadSecretKey(secret: unknown, { alg, keyid, extractable }: SecretOptions): Promise<Key> {
  const bytes = toSecretBytes(secret)
  checkNotPem(bytes)
  const spec = chooseAlgorithm({ family: 'oct' }, alg)
  // The caller may wipe its bytes once they are imported.
  const copy = new Uint8Array(bytes)
  const parts = await loadSecret(copy, spec, { extractable })
  if (extractable === undefined) {
    givenSecrets.set(parts.cryptoKey, copy)
  }
  return createKey(parts, { keyid })
}

/**
 * Imports a shared secret as an HMAC key. Text is taken as UTF-8, so decode a base64 or hex secret
 * first. It does not check that the secret is long or random enough.
 *
 * @throws {SignatureError} `invalid_key` if the secret is missing, blank or PEM, `algorithm_mismatch` or
 * `unsupported_algorithm` if `alg` is not an HMAC, or `unavailable` where there is no WebCrypto.
 * @throws {TypeError} For a mistake in the options.
 * @example
 * ```ts
 * import { importSecret, signRequest } from 'httpseal'
 *
 * declare const sharedSecret: string
 * const key = await importSecret(sharedSecret, { keyid: 'webhooks' })
 * await signRequest(request, { key })
 * ```
 */
export async function importSecret(secret: TextOrBytes, options: SecretOptions = {}): Promise<Key> {
  checkOptions(options, { alg: 'string', keyid: 'string', extractable: 'boolean' })
  checkWebCrypto()
  return await loadSecretKey(secret, options).catch(failImport)
}
