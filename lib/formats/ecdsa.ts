// Keys take and give ECDSA signatures as `r || s`. Some formats carry them in DER.
import { ecdsaDerToRaw, ecdsaRawToDer } from '../algorithms/ecdsa.js'
import type { Algorithm } from '../algorithms/names.js'
import { findAlgorithm } from '../algorithms/webcrypto.js'
import type { Bytes } from '../bytes.js'

const isEcdsa = (alg: string): boolean => !!findAlgorithm(alg)?.params.namedCurve

/** A signature as it is sent. Other algorithms' signatures stay as they are. */
export const toDer = (signature: Bytes, alg: string): Bytes =>
  isEcdsa(alg) ? ecdsaRawToDer(signature) : signature

/** The reverse. Bad DER is `undefined` and no error of its own, which would tell a stranger the key's type. */
export function fromDer(signature: Bytes, alg: string): Bytes | undefined {
  try {
    return isEcdsa(alg) ? (ecdsaDerToRaw(signature, alg as Algorithm) as Bytes) : signature
  } catch {
    return undefined
  }
}
