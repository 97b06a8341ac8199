// The names that HyperBEAM derives from signatures and keys.
import { hashBytes } from '../../algorithms/hash.js'
import { type Bytes, type TextOrBytes, toBytes } from '../../bytes.js'
import { fromAnyBase64, fromBase64Url, toBase64, toBase64Url, toHex } from '../../encodings.js'
import { fail } from '../../errors.js'
import { exportPublicJwk } from '../../keys/export.js'
import { importKey } from '../../keys/import.js'
import type { Key } from '../../keys/types.js'
import { checkArgument } from '../../options.js'
import type { Signature } from '../../rfc9421/signatures.js'
import { PREFIX } from './members.js'

const hash = async (bytes: Bytes): Promise<string> => toBase64Url(await hashBytes('sha-256', bytes))

export const labelOf = async (signature: Bytes): Promise<string> =>
  PREFIX + (await hash(signature)).toLowerCase()

/** A caller's signature, as a commitment holds it or as bytes. */
export function readSignature(signature: string | Uint8Array): Bytes {
  const bytes = typeof signature === 'string' ? fromBase64Url(signature) : toBytes(signature)
  checkArgument(bytes, 'signature', 'unpadded base64url')
  return bytes
}

/** The id of the commitment with this signature: the signature if it has 32 bytes, or else its SHA-256. */
export async function commitmentId(signature: string | Uint8Array): Promise<string> {
  const bytes = readSignature(signature)
  return bytes.length === 32 ? toBase64Url(bytes) : hash(bytes)
}

/** The modulus in a `publickey:` keyid. Devices other than httpsig write it in base64url. */
function readModulus(keyid: string): Bytes {
  const text = keyid.slice('publickey:'.length)
  try {
    return fromAnyBase64(text)
  } catch (cause) {
    fail('malformed_signature', 'The key in a "publickey:" keyid is not base64', cause)
  }
}

/** The address that a `publickey:` or `secret:` keyid stands for. Others, such as `constant:ao`, have none. */
export async function keyidToCommitter(keyid: string | undefined): Promise<string | undefined> {
  if (keyid?.startsWith('publickey:')) return hash(readModulus(keyid))
  return keyid?.startsWith('secret:') ? keyid.slice('secret:'.length) : undefined
}

/** The keyid that HyperBEAM gives an RSA key, or the text or bytes of an HMAC secret. */
export async function keyidOf(key: Key | TextOrBytes): Promise<string> {
  const secret = toBytes(key)
  if (secret) return `secret:${await hash(secret)}`
  const { n, e } = await exportPublicJwk(key as Key)
  if (e !== 'AQAB') fail('invalid_key', 'HyperBEAM names only RSA keys whose exponent is 65537')
  return `publickey:${toBase64(fromBase64Url(n as string) as Bytes)}`
}

/**
 * A key resolver for the key that a `publickey:` keyid holds. Anyone can make such a key, so check the result's
 * `committer`. It never resolves `constant:ao`.
 */
export async function embeddedKey({ keyid }: Pick<Signature, 'keyid'>): Promise<Key | undefined> {
  if (!keyid?.startsWith('publickey:')) return undefined
  const modulus = readModulus(keyid)
  // The sender chooses the size, and so the cost. A leading zero would give one key a second committer.
  if (modulus.length > 1024 || !modulus[0])
    fail('invalid_key', 'The key in the keyid is not an RSA modulus of up to 8192 bits')
  return importKey({ kty: 'RSA', n: toBase64Url(modulus), e: 'AQAB' }, { alg: 'rsa-pss-sha512', keyid })
}

/** A short name to show, such as `httpsig-1.0.constant:ao`. */
export function commitmentName(commitment: {
  readonly 'commitment-device': string
  readonly committer?: string
  readonly keyid?: string
}): string {
  const { 'commitment-device': device, committer, keyid } = commitment
  const address = committer === undefined ? undefined : fromBase64Url(committer)
  // After "secret:" a peer may have put any text.
  const name = address?.length === 32 ? toHex(address.subarray(1, 9)) : (keyid ?? committer)
  checkArgument(
    typeof device === 'string' && name !== undefined,
    'A commitment',
    'a device with a committer or a keyid',
  )
  return `${device.replace('@', '-')}.${name}`
}
