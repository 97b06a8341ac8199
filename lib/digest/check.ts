// Compares a body with the digests that a signature covers.
import { equalBytes } from '../bytes.js'
import { blame, fail, SignatureError } from '../errors.js'
import type { MessageBody } from '../message/body.js'
import type { CoveredDigest } from './covered.js'

function failForDoubt({ field, doubt }: CoveredDigest): never {
  if (doubt === 'part') {
    fail(
      'digest_mismatch',
      `The body does not match "${field}". If it is only a part, the signature must cover the Content-Range or status that says so`,
    )
  }
  if (field === 'unencoded-digest') {
    const message = 'The body still has its Content-Encoding: cover Content-Digest'
    throw blame(new SignatureError('body_unavailable', message), 'sender')
  }
  fail(
    'body_unavailable',
    'fetch undid the Content-Encoding, so the digest cannot be checked: send Accept-Encoding: identity, or cover Unencoded-Digest',
  )
}

/** Refuses if a digest is disproved, or if there are some and none matches. `actual` has the body's hashes, by algorithm. */
export function compareDigests(
  covered: readonly CoveredDigest[],
  actual: ReadonlyMap<string, Uint8Array>,
): void {
  function matches({ algorithm, digest }: CoveredDigest): boolean {
    const hash = actual.get(algorithm)
    return hash !== undefined && equalBytes(digest, hash)
  }
  const provenFields = new Set(covered.filter(matches).map(({ field }) => field))
  const differing = covered.filter((digest) => !matches(digest))
  for (const { field, algorithm, doubt } of differing) {
    // One member that matches ends the doubt about its whole field.
    if (!doubt || provenFields.has(field)) {
      fail('digest_mismatch', `The body does not match ${algorithm} in "${field}"`)
    }
  }
  if (provenFields.size === 0 && differing[0]) {
    failForDoubt(differing[0])
  }
}

/** Reads the whole body and compares it. An empty list passes, and the body is then not read. */
export async function checkDigests(body: MessageBody, covered: readonly CoveredDigest[]): Promise<void> {
  const actual = new Map<string, Uint8Array>()
  for (const { algorithm } of covered) {
    actual.set(algorithm, await body.digest(algorithm))
  }
  compareDigests(covered, actual)
}
