// Section 2.1.3: the `algorithm` parameter. It never chooses the algorithm, which is the key's.
import { canonicalName } from '../../algorithms/names.js'
import { findAlgorithm } from '../../algorithms/webcrypto.js'

/** The name that leaves the algorithm to the key. */
export const HS2019 = 'hs2019'

interface AlgorithmNames {
  /** The key's algorithm, by its canonical name. */
  readonly alg: string
  /** From the draft's appendix E.2, as http-signature-go extends it. */
  readonly name: string
  /** What other signers call it: Cybersource writes Java's name, and npm's http-signature adds the hash. */
  readonly alias?: string
}

const ALGORITHMS: readonly AlgorithmNames[] = [
  { alg: 'hmac-md5', name: 'hmac-md5' },
  { alg: 'hmac-sha256', name: 'hmac-sha256', alias: 'HmacSHA256' },
  { alg: 'HS384', name: 'hmac-sha384', alias: 'HmacSHA384' },
  { alg: 'HS512', name: 'hmac-sha512', alias: 'HmacSHA512' },
  { alg: 'rsa-v1_5-sha256', name: 'rsa-sha256' },
  { alg: 'RS384', name: 'rsa-sha384' },
  { alg: 'RS512', name: 'rsa-sha512' },
  { alg: 'PS256', name: 'rsa-pss-sha256' },
  { alg: 'PS384', name: 'rsa-pss-sha384' },
  { alg: 'rsa-pss-sha512', name: 'rsa-pss-sha512' },
  { alg: 'ecdsa-p256-sha256', name: 'ecdsa-sha256' },
  { alg: 'ecdsa-p384-sha384', name: 'ecdsa-sha384' },
  { alg: 'ES512', name: 'ecdsa-sha512' },
  { alg: 'ed25519', name: 'EdDSA', alias: 'ed25519-sha512' },
]

/** Section 2.3: these names are older than `(created)` and `(expires)`, and rule them out. */
const LEGACY_NAME = /^(rsa|hmac|ecdsa)/i

function isSameName(a: string, b: string | undefined): boolean {
  return a.toLowerCase() === b?.toLowerCase()
}

export function isLegacyName(name: string | undefined): boolean {
  return name !== undefined && LEGACY_NAME.test(name)
}

/** The draft's name for a key's algorithm, if it has one. */
export function findDraftName(alg: string): string | undefined {
  const canonical = canonicalName(alg)
  return ALGORITHMS.find((names) => names.alg === canonical)?.name
}

export function isDraftName(text: string): boolean {
  return ALGORITHMS.some(({ name }) => isSameName(text, name))
}

/** Whether a name is known to stand for one algorithm, so that it would be false of any other. */
export function isKnownName(text: string): boolean {
  const isListed = ALGORITHMS.some(({ name, alias }) => isSameName(text, name) || isSameName(text, alias))
  return isListed || isLegacyName(text) || findAlgorithm(text) !== undefined
}

/** Whether a stated name agrees with the key's algorithm, `alg`. Without a name, the key decides. */
export function nameFits(stated: string | undefined, alg: string): boolean {
  if (stated === undefined) {
    return true
  }
  const names = ALGORITHMS.find((candidate) => candidate.alg === alg)
  return [HS2019, alg, names?.name, names?.alias].some((name) => isSameName(stated, name))
}
