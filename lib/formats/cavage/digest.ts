// The Digest field of RFC 3230, and http-signature-go's two variants of it.
import { hashBytes } from '../../algorithms/hash.js'
import { canonicalName } from '../../algorithms/names.js'
import { asBytes, type Bytes } from '../../bytes.js'
import { isDigestAlgorithm } from '../../digest/content-digest.js'
import type { CoveredDigest } from '../../digest/covered.js'
import { fromBase64, toBase64 } from '../../encodings.js'
import { fail } from '../../errors.js'
import type { Signer, Verifier } from '../../keys/types.js'
import { cleanLine } from '../../message/fields.js'
import type { MessageView } from '../../message/view.js'
import { signBytes } from '../../sign/signature.js'
import { verifyBytes } from '../../verify/key.js'
import { algorithmName, isAlgorithmName, nameFits } from './algorithms.js'

/** The members of a Digest field that can be checked. */
export interface Digests {
  readonly claims: readonly CoveredDigest[]
  /** A signature over the body, named after its algorithm. */
  readonly keyed?: CoveredDigest
}

function toClaim(algorithm: string, base64: string): CoveredDigest {
  try {
    return { field: 'digest', algorithm, digest: fromBase64(base64) }
  } catch (cause) {
    fail('digest_mismatch', `${algorithm} in "digest" is not base64`, cause)
  }
}

/** For a covered Digest. Members with weak or unknown hashes are passed over. */
export function readDigests(view: MessageView, go: boolean): Digests {
  const field = view.field('digest')
  const claims: CoveredDigest[] = []
  let keyed: CoveredDigest | undefined
  // That dialect signs a header that is not there. It vouches for no body.
  if (go && !field) return { claims }
  for (const member of (field ?? '').split(',')) {
    const [given = ''] = member.split('=', 1)
    const name = cleanLine(given).toLowerCase()
    const value = member.slice(given.length + 1)
    if (isDigestAlgorithm(name)) claims.push(toClaim(name, value))
    else if (go && /^sha(256|384|512)$/.test(name)) claims.push(toClaim(`sha-${name.slice(3)}`, value))
    else if (go && isAlgorithmName(name)) {
      if (keyed) fail('digest_mismatch', '"digest" has more than one keyed member')
      keyed = toClaim(name, value)
    }
  }
  if (!claims.length && !keyed) fail('unsupported_algorithm', 'The covered Digest has no SHA-256 or SHA-512')
  return { claims, keyed }
}

export async function checkKeyedDigest(
  view: MessageView,
  keyed: CoveredDigest,
  key: Verifier,
): Promise<void> {
  if (!nameFits(keyed.algorithm, canonicalName(key.alg)))
    fail('digest_mismatch', `The keyed digest states ${keyed.algorithm}, which is not the key's algorithm`)
  if (!(await verifyBytes(key, await view.body.read(), asBytes(keyed.digest))))
    fail('digest_mismatch', `The body does not match ${keyed.algorithm} in "digest"`)
}

/** `names` are hashes, or `keyed`. */
export async function writeDigests(
  body: Bytes,
  names: readonly string[],
  key: Signer,
  go: boolean,
): Promise<string> {
  const members: string[] = []
  for (const name of names) {
    const [label, digest] =
      name === 'keyed'
        ? [algorithmName(canonicalName(key.alg)), await signBytes(key, body)]
        : [(go ? name.replace('-', '') : name).toUpperCase(), await hashBytes(name, body)]
    members.push(`${label}=${toBase64(digest)}`)
  }
  return members.join(',')
}
