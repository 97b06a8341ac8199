// Says why a signature failed, where its length alone shows that.
import { type AlgorithmSpec, findAlgorithm, isRsaAlgorithm } from './webcrypto.js'

/** The members of a key that fix its signatures' length. A caller's own verifier may have only `alg`. */
export interface SizedKey {
  readonly alg: string
  readonly publicKey?: { readonly algorithm: { readonly name: string } }
  readonly dsaEncoding?: 'der'
}

// From ITU-T X.690. They are not imported, so that verifying needs none of the DER parser.
const SEQUENCE = 0x30
const INTEGER = 0x02
const ONE_LENGTH_BYTE_FOLLOWS = 0x81

/** True for a SEQUENCE that fills the bytes and starts with an INTEGER. */
function looksLikeDer(signature: Uint8Array): boolean {
  const lengthAt = signature[1] === ONE_LENGTH_BYTE_FOLLOWS ? 2 : 1
  const contentAt = lengthAt + 1
  return (
    signature[0] === SEQUENCE &&
    signature[lengthAt] === signature.length - contentAt &&
    signature[contentAt] === INTEGER
  )
}

function findExpectedLength(spec: AlgorithmSpec, { publicKey }: SizedKey): number | undefined {
  const algorithm = publicKey?.algorithm
  if (algorithm && isRsaAlgorithm(algorithm)) {
    return Math.ceil(algorithm.modulusLength / 8)
  }
  return spec.signatureBytes
}

/** A sentence for a signature that has failed. `undefined` if its length is right, or cannot be known. */
export function describeWrongLength(key: SizedKey, signature: Uint8Array): string | undefined {
  const spec = findAlgorithm(key.alg)
  const expected = spec && findExpectedLength(spec, key)
  if (!spec || !expected) {
    return undefined
  }
  const isEcdsa = spec.params.name === 'ECDSA'
  const has = `The signature has ${signature.length} ${signature.length === 1 ? 'byte' : 'bytes'}`
  // DER has no fixed length, so there its form is all that can be judged.
  if (isEcdsa && key.dsaEncoding === 'der') {
    return looksLikeDer(signature) ? undefined : `${has} and is not DER, but the key's dsaEncoding is 'der'`
  }
  if (signature.length === expected) {
    return undefined
  }
  if (!isEcdsa) {
    return `${has}, but ${spec.alg} needs ${expected}${spec.family === 'RSA' ? ' with this key' : ''}`
  }
  const form = looksLikeDer(signature) ? ' and looks like DER' : ''
  return `${has}${form}, but ${spec.alg} needs r and s in ${expected} bytes`
}
