// Keys that are too weak to use.
import { failWithCure } from '../wording.js'
import type { KeyParts } from './types.js'

/** RFC 7518 sections 3.3 and 3.5. */
const LEAST_RSA_BITS = 2048

function isRsaAlgorithm(algorithm: KeyAlgorithm): algorithm is RsaKeyAlgorithm {
  return 'modulusLength' in algorithm
}

export async function checkStrength(
  { cryptoKey: { algorithm } }: KeyParts,
  { insecureAllowSmallRsa }: { insecureAllowSmallRsa?: boolean },
): Promise<void> {
  if (isRsaAlgorithm(algorithm) && algorithm.modulusLength < LEAST_RSA_BITS && !insecureAllowSmallRsa) {
    failWithCure(
      'invalid_key',
      (names) =>
        `The RSA key has ${algorithm.modulusLength} bits: use ${LEAST_RSA_BITS} or more, or set ${names.insecureAllowSmallRsa}`,
    )
  }
}
