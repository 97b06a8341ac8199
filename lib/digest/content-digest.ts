// RFC 9530 section 2: making a Content-Digest.
import { hashBytes } from '../algorithms/hash.js'
import { type Bytes, type TextOrBytes, toBytes } from '../bytes.js'
import { toBase64 } from '../encodings.js'
import { fail } from '../errors.js'
import { checkArgument, isStringList } from '../options.js'

/** The hashes that RFC 9530 section 5 lists as active. */
export type DigestAlgorithm = 'sha-256' | 'sha-512'

export const DIGEST_ALGORITHMS: readonly DigestAlgorithm[] = ['sha-256', 'sha-512']

export function isDigestAlgorithm(name: unknown): name is DigestAlgorithm {
  return DIGEST_ALGORITHMS.some((algorithm) => algorithm === name)
}

/** Checks a caller's choice of hashes, and lists each once. */
export function toDigestAlgorithms(
  given: DigestAlgorithm | readonly DigestAlgorithm[] = 'sha-256',
): DigestAlgorithm[] {
  const names: unknown[] = Array.isArray(given) ? [...new Set(given)] : [given]
  checkArgument(names.length > 0 && isStringList(names), 'digest', 'a hash name or a list of them')
  if (!names.every(isDigestAlgorithm)) {
    fail('unsupported_algorithm', 'A digest must be sha-256 or sha-512')
  }
  return names
}

export function serializeDigestMember(algorithm: string, digest: Uint8Array): string {
  return `${algorithm}=:${toBase64(digest)}:`
}

/** The value of a digest field, with one member for each hash. */
export async function createDigestField(body: Bytes, algorithms: readonly string[]): Promise<string> {
  const members: string[] = []
  for (const algorithm of algorithms) {
    members.push(serializeDigestMember(algorithm, await hashBytes(algorithm, body)))
  }
  return members.join(', ')
}

/**
 * Makes a `Content-Digest` value for a body, with `sha-256` unless other hashes are named. Signing
 * does this by itself. For a stream, use `httpseal/stream`.
 *
 * @throws {SignatureError} `unsupported_algorithm` for any hash but `sha-256` and `sha-512`, or
 * `unavailable` where there is no WebCrypto.
 * @example
 * ```ts
 * import { contentDigest } from 'httpseal'
 *
 * const headers = { 'content-digest': await contentDigest('{"hello": "world"}', 'sha-512') }
 * ```
 */
export async function contentDigest(
  body: TextOrBytes | null | undefined,
  algorithms?: DigestAlgorithm | readonly DigestAlgorithm[],
): Promise<string> {
  const bytes = toBytes(body ?? '')
  checkArgument(bytes, 'body', 'text or bytes (httpseal/stream takes streams)')
  return createDigestField(bytes, toDigestAlgorithms(algorithms))
}
