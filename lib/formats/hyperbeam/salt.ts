// HyperBEAM takes an RSA-PSS salt of any length. A signature does not show that length, and WebCrypto has to
// be told it, so lengths are tried in turn. Each try costs one verification, so the tries are bounded.
import { isRsaAlgorithm } from '../../algorithms/webcrypto.js'
import type { Bytes } from '../../bytes.js'
import { isAssembledKey } from '../../keys/key.js'
import type { Verifier } from '../../keys/types.js'

/** All the commitments of one message share this, so that only one of them has every length tried. */
export interface SaltSearch {
  isSpent: boolean
  /** The lengths that have served. A signer is likely to use one length for all its commitments. */
  readonly foundLengths: Set<number>
}

const BITS_PER_BYTE = 8
const SHA_512_BYTES = 64
/** The separator and the trailer of the encoded message (RFC 8017 section 9.1.1). */
const FIXED_BYTES = 2
/** The defaults of common libraries, beside the largest: the sizes of SHA-512 and SHA-256, and none. */
const USUAL_LENGTHS = [SHA_512_BYTES, 32, 0]

/** Every length is tried only up to the size of an Arweave wallet's key, which allows 447 of them. */
const LARGEST_SEARCHED_MODULUS_BITS = 4096
/** Each try hashes the base again. */
const LARGEST_SEARCHED_BASE_BYTES = 32 * 1024

/** RFC 8017 section 9.1.1, step 3. The encoded message has one bit less than the modulus. */
function largestSaltLength(modulusBits: number): number {
  return Math.ceil((modulusBits - 1) / BITS_PER_BYTE) - SHA_512_BYTES - FIXED_BYTES
}

/** The usual and the found lengths, and then all others if the search is within its bounds. It is spent only if they are reached. */
function* listSaltLengths(modulusBits: number, base: Bytes, search: SaltSearch): Generator<number> {
  const largest = largestSaltLength(modulusBits)
  const likely = new Set([largest, ...USUAL_LENGTHS, ...search.foundLengths])
  yield* likely
  const isTooCostly = modulusBits > LARGEST_SEARCHED_MODULUS_BITS || base.length > LARGEST_SEARCHED_BASE_BYTES
  if (search.isSpent || isTooCostly) {
    return
  }
  search.isSpent = true
  for (let length = 0; length < largest; length++) {
    if (!likely.has(length)) {
      yield length
    }
  }
}

/** For a signature that the key itself has refused. A caller's own key object always has the last word. */
export async function verifyWithOtherSalts(
  key: Verifier,
  base: Bytes,
  signature: Bytes,
  search: SaltSearch,
): Promise<boolean> {
  if (!isAssembledKey(key) || key.alg !== 'rsa-pss-sha512') {
    return false
  }
  const publicKey = key.publicKey ?? key.cryptoKey
  const { algorithm } = publicKey
  // RFC 8017 section 8.1.2, step 1.
  if (!isRsaAlgorithm(algorithm) || signature.length !== Math.ceil(algorithm.modulusLength / BITS_PER_BYTE)) {
    return false
  }
  for (const saltLength of listSaltLengths(algorithm.modulusLength, base, search)) {
    if (saltLength === key.saltLength) {
      continue
    }
    // Some runtimes throw where others answer false.
    if (
      await crypto.subtle
        .verify({ name: 'RSA-PSS', saltLength }, publicKey, signature, base)
        .catch(() => false)
    ) {
      search.foundLengths.add(saltLength)
      return true
    }
  }
  return false
}
