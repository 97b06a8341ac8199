// Keys take and give ECDSA signatures as `r || s`, unless their `dsaEncoding` is `der`. Some formats carry
// them in DER whatever the key does.
import { ecdsaRawToDer, findRawSignature, isEcdsa } from '../algorithms/ecdsa.js'
import { describeWrongLength, type SizedKey } from '../algorithms/signature-length.js'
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

/** The `describeWrongLength` of a format in which ECDSA is always DER. That has no fixed length, so its form is judged. */
export function describeWrongDerLength(key: SizedKey, signature: Bytes): string | undefined {
  if (!isEcdsa(findAlgorithm(key.alg))) {
    return describeWrongLength(key, signature)
  }
  if (findRawSignature(signature, key.alg)) {
    return undefined
  }
  const size = `${signature.length} ${signature.length === 1 ? 'byte' : 'bytes'}`
  return `The signature has ${size}, but this format needs the r and s of ${key.alg} in DER`
}

/** The same for a format that takes ECDSA in either form. */
export function describeWrongRawOrDerLength(key: SizedKey, signature: Bytes): string | undefined {
  const sentence = describeWrongLength(key, signature)
  if (sentence === undefined || !usesRawEcdsa(key)) {
    return sentence
  }
  return findRawSignature(signature, key.alg) ? undefined : `${sentence}, or in DER`
}
