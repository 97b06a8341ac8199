// The names that HyperBEAM derives from signatures and keys.
import { hashBytes } from '../../algorithms/hash.js'
import { type Bytes, type TextOrBytes, toBytes } from '../../bytes.js'
import { fromAnyBase64, fromBase64Url, toBase64, toBase64Url, toHex } from '../../encodings.js'
import { fail } from '../../errors.js'
import { exportPublicJwk } from '../../keys/export.js'
import { importKey } from '../../keys/import.js'
import type { Key } from '../../keys/types.js'
import { checkArgument, isObject } from '../../options.js'
import type { Signature } from '../../rfc9421/signatures.js'
import { LABEL_PREFIX } from './members.js'
import { HTTPSIG_DEVICE } from './params.js'

const PUBLIC_KEY_PREFIX = 'publickey:'
const SECRET_PREFIX = 'secret:'

/** An id or an address is as long as a SHA-256. */
const ID_BYTES = 32
/** 65537 as a JWK writes it. A `publickey:` keyid holds only the modulus. */
const RSA_EXPONENT = 'AQAB'
/** 8192 bits. The sender chooses the size of the key, and so the cost of using it. */
const LONGEST_MODULUS_BYTES = 1024
/** The bytes of an address that a display name shows. */
const SHOWN_BYTES = { start: 1, end: 9 }

async function hashToId(bytes: Bytes): Promise<string> {
  return toBase64Url(await hashBytes('sha-256', bytes))
}

export async function labelOf(signature: Bytes): Promise<string> {
  return LABEL_PREFIX + (await hashToId(signature)).toLowerCase()
}

/** A caller's signature, as a commitment holds it or as bytes. */
export function toSignatureBytes(signature: string | Uint8Array): Bytes {
  const bytes = typeof signature === 'string' ? fromBase64Url(signature) : toBytes(signature)
  checkArgument(bytes, 'signature', 'unpadded base64url')
  return bytes
}

/**
 * Returns the id that follows from a commitment's signature: the signature itself if it has 32 bytes,
 * or else its SHA-256, in base64url.
 *
 * @throws {TypeError} Unless the signature is bytes or unpadded base64url.
 * @example
 * ```ts
 * import { type Commitment, commitmentId } from 'httpseal/hyperbeam'
 *
 * declare const commitment: Commitment
 * const id = await commitmentId(commitment.signature)
 * ```
 */
export async function commitmentId(signature: string | Uint8Array): Promise<string> {
  const bytes = toSignatureBytes(signature)
  return bytes.length === ID_BYTES ? toBase64Url(bytes) : await hashToId(bytes)
}

/** The modulus in a `publickey:` keyid. Devices other than httpsig write it in base64url. */
function parseModulus(keyid: string): Bytes {
  try {
    return fromAnyBase64(keyid.slice(PUBLIC_KEY_PREFIX.length))
  } catch (cause) {
    fail('malformed_signature', 'The key in a "publickey:" keyid is not base64', cause)
  }
}

/**
 * Returns the address that a `publickey:` or `secret:` keyid stands for. Others, such as `constant:ao`,
 * have none.
 *
 * @throws {SignatureError} `malformed_signature` if a `publickey:` keyid is not base64.
 * @example
 * ```ts
 * import { keyidOf, keyidToCommitter } from 'httpseal/hyperbeam'
 *
 * const address = await keyidToCommitter(await keyidOf(key))
 * ```
 */
export async function keyidToCommitter(keyid: string | undefined): Promise<string | undefined> {
  if (keyid?.startsWith(PUBLIC_KEY_PREFIX)) {
    return await hashToId(parseModulus(keyid))
  }
  return keyid?.startsWith(SECRET_PREFIX) ? keyid.slice(SECRET_PREFIX.length) : undefined
}

async function rsaKeyid(key: Key): Promise<string> {
  const { n, e } = await exportPublicJwk(key)
  if (n === undefined || e !== RSA_EXPONENT) {
    fail('invalid_key', 'HyperBEAM names only RSA keys whose exponent is 65537')
  }
  return PUBLIC_KEY_PREFIX + toBase64(fromAnyBase64(n))
}

/**
 * Returns the keyid that HyperBEAM gives an RSA key, or the text or bytes of an HMAC secret.
 *
 * @throws {SignatureError} `invalid_key` for any key but an RSA one whose exponent is 65537.
 * @example
 * ```ts
 * import { importSecret } from 'httpseal'
 * import { keyidOf } from 'httpseal/hyperbeam'
 *
 * declare const sharedSecret: string
 * const key = await importSecret(sharedSecret, { keyid: await keyidOf(sharedSecret) })
 * ```
 */
export async function keyidOf(key: Key | TextOrBytes): Promise<string> {
  if (isObject(key) && 'alg' in key) {
    return await rsaKeyid(key)
  }
  const secret =
    toBytes(key) ?? fail('invalid_key', 'keyidOf takes an (awaited) key, or the text or bytes of a secret')
  return SECRET_PREFIX + (await hashToId(secret))
}

/**
 * A key resolver for the key that a `publickey:` keyid holds. Anyone can make such a key, so check the
 * result's `committer`. It never resolves `constant:ao`.
 *
 * @throws {SignatureError} `malformed_signature` or `invalid_key` if the keyid holds no usable key.
 * @example
 * ```ts
 * import { embeddedKey, verifyRequest } from 'httpseal/hyperbeam'
 *
 * const { committer } = await verifyRequest(request, { key: embeddedKey, required: ['action'], requiredParams: [] })
 * ```
 */
export async function embeddedKey({ keyid }: Pick<Signature, 'keyid'>): Promise<Key | undefined> {
  if (!keyid?.startsWith(PUBLIC_KEY_PREFIX)) {
    return undefined
  }
  const modulus = parseModulus(keyid)
  // A leading zero would give one key a second committer.
  const [firstByte = 0] = modulus
  if (modulus.length > LONGEST_MODULUS_BYTES || firstByte === 0) {
    fail('invalid_key', 'The key in the keyid is not an RSA modulus of up to 8192 bits')
  }
  const jwk = { kty: 'RSA', n: toBase64Url(modulus), e: RSA_EXPONENT }
  return await importKey(jwk, { alg: 'rsa-pss-sha512', keyid })
}

/** `undefined` unless the committer is an address: after `secret:` a peer may have put any text. */
function findShortAddress(committer: string | undefined): string | undefined {
  const address = fromBase64Url(committer ?? '')
  return address?.length === ID_BYTES
    ? toHex(address.subarray(SHOWN_BYTES.start, SHOWN_BYTES.end))
    : undefined
}

/**
 * Returns a short name to show, such as `httpsig-1.0.constant:ao`. The default device is `httpsig@1.0`.
 *
 * @throws {TypeError} If the commitment has neither a `committer` nor a `keyid`.
 * @example
 * ```ts
 * import { commitmentName } from 'httpseal/hyperbeam'
 *
 * commitmentName({ 'commitment-device': 'httpsig@1.0', keyid: 'constant:ao' })
 * ```
 */
export function commitmentName(commitment: {
  readonly 'commitment-device'?: string
  readonly committer?: string
  readonly keyid?: string
}): string {
  const { 'commitment-device': device = HTTPSIG_DEVICE, committer, keyid } = commitment
  const name = findShortAddress(committer) ?? keyid ?? committer
  checkArgument(
    typeof device === 'string' && name !== undefined,
    'A commitment',
    'a device with a committer or a keyid',
  )
  return `${device.replace('@', '-')}.${name}`
}
