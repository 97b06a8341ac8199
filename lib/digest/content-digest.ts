// RFC 9530 section 2.
import { hashBytes } from '../algorithms/hash.js'
import { type Bytes, type TextOrBytes, toBytes } from '../bytes.js'
import { toBase64 } from '../encodings.js'
import { fail } from '../errors.js'
import { checkArgument } from '../options.js'

/** The hashes that RFC 9530 section 5 lists as active. */
export type DigestAlgorithm = 'sha-256' | 'sha-512'

export const isDigestAlgorithm = (name: unknown): name is DigestAlgorithm =>
  name === 'sha-256' || name === 'sha-512'

export function readDigestAlgorithms(
  given: DigestAlgorithm | readonly DigestAlgorithm[] = 'sha-256',
): DigestAlgorithm[] {
  const names: unknown[] = Array.isArray(given) ? [...new Set(given)] : [given]
  checkArgument(
    names.length && names.every((name) => typeof name === 'string'),
    'digest',
    'a hash name or a list of them',
  )
  if (!names.every(isDigestAlgorithm)) fail('unsupported_algorithm', 'A digest must be sha-256 or sha-512')
  return names
}

export const digestMember = (name: string, digest: Uint8Array): string => `${name}=:${toBase64(digest)}:`

export async function writeDigest(body: Bytes, names: readonly string[]): Promise<string> {
  const members: string[] = []
  for (const name of names) members.push(digestMember(name, await hashBytes(name, body)))
  return members.join(', ')
}

/** A `Content-Digest` value for a body. The default is `sha-256`. */
export async function contentDigest(
  body: TextOrBytes | null | undefined,
  algorithms?: DigestAlgorithm | readonly DigestAlgorithm[],
): Promise<string> {
  const bytes = toBytes(body ?? '')
  checkArgument(bytes, 'body', 'text or bytes (httpseal/stream takes streams)')
  return writeDigest(bytes, readDigestAlgorithms(algorithms))
}
