// Keys take and give ECDSA signatures as `r || s`, unless their `dsaEncoding` is `der`. Some formats carry
// them in DER whatever the key does.
import { ecdsaRawToDer, findRawSignature, isEcdsa } from '../algorithms/ecdsa.js'
import { findAlgorithm } from '../algorithms/webcrypto.js'
import type { Bytes } from '../bytes.js'
import type { Signer } from '../keys/types.js'

type EncodingKey = Pick<Signer, 'alg' | 'dsaEncoding'>

function usesRawEcdsa({ alg, dsaEncoding }: EncodingKey): boolean {
  return dsaEncoding !== 'der' && isEcdsa(findAlgorithm(alg))
}

/** What a key signed, as it is sent. Other algorithms' signatures stay as they are. */
export function toDer(signature: Bytes, key: EncodingKey): Bytes {
  return usesRawEcdsa(key) ? ecdsaRawToDer(signature) : signature
}

/** The reverse. Bad DER is `undefined` and no error of its own, which would tell a stranger the key's type. */
export function fromDer(signature: Bytes, key: EncodingKey): Bytes | undefined {
  return usesRawEcdsa(key) ? findRawSignature(signature, key.alg) : signature
}
