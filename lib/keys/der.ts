// WebCrypto reads only SPKI and PKCS#8, and neither with the RSASSA-PSS identifier. The other
// containers hold the same key, so they are wrapped anew; no number in the key is touched.
import {
  BIT_STRING,
  type Element,
  INTEGER,
  OCTET_STRING,
  OID,
  readElements,
  readSequence,
  SEQUENCE,
  writeElement,
} from '../algorithms/der.js'
import type { Bytes } from '../bytes.js'
import { fromBase64, toBase64, toHex } from '../encodings.js'
import { fail } from '../errors.js'
import { encrypted } from './text.js'

/** A key that jose can import, and what its container said about it. */
export interface PemKey {
  readonly pem: string
  readonly isPrivate: boolean
  readonly family: string
  /** The key is marked for RSASSA-PSS alone, and perhaps for one hash. */
  readonly pss?: { readonly alg?: string }
}

const RSA_PSS = '2a864886f70d01010a'
const EC = '2a8648ce3d0201'
const NIST = '6086480165030'
const NAMES: Readonly<Record<string, string>> = {
  '2a864886f70d010101': 'RSA',
  '2b6570': 'Ed25519',
  '2a8648ce3d030107': 'P-256',
  '2b81040022': 'P-384',
  '2b81040023': 'P-521',
  '608648016503040311': 'ML-DSA-44',
  '608648016503040312': 'ML-DSA-65',
  '608648016503040313': 'ML-DSA-87',
}
const PSS_HASHES: Readonly<Record<string, string>> = { '40201': 'PS256', '40202': 'PS384', '40203': 'PS512' }

// In DER: the AlgorithmIdentifier of rsaEncryption, and the OID id-ecPublicKey.
const rsaEncryption = (): Bytes => fromBase64('MA0GCSqGSIb3DQEBAQUA')
const ecPublicKey = (): Bytes => fromBase64('BgcqhkjOPQIB')

const oid = (element?: Element): string => (element?.tag === OID ? toHex(element.content) : '')
const unsupported = (): never =>
  fail(
    'unsupported_algorithm',
    'The key is not RSA, P-256, P-384, P-521 (as named curves), Ed25519 or ML-DSA',
  )

/** RFC 4055 section 3.1: the parameters, if any, bind the key to one hash. */
function pssAlgorithm(parameters?: Element): string | undefined {
  if (parameters?.tag !== SEQUENCE) return undefined
  const hash = readElements(parameters.content).find(({ tag }) => tag === 0xa0)
  return PSS_HASHES[oid(hash && readSequence(hash.content)[0]).replace(NIST, '')] ?? unsupported()
}

function wrap(isPrivate: boolean, identifier: Bytes, key: Bytes): PemKey {
  const [type, parameters] = readSequence(identifier)
  const pss = oid(type) === RSA_PSS ? { alg: pssAlgorithm(parameters) } : undefined
  const family = pss ? 'RSA' : (NAMES[oid(oid(type) === EC ? parameters : type)] ?? unsupported())
  const version = Uint8Array.from(isPrivate ? [INTEGER, 1, 0] : [])
  const der = writeElement(SEQUENCE, version, pss ? rsaEncryption() : identifier, key)
  const label = isPrivate ? 'PRIVATE' : 'PUBLIC'
  return {
    pem: `-----BEGIN ${label} KEY-----\n${toBase64(der)}\n-----END ${label} KEY-----`,
    isPrivate,
    family,
    pss,
  }
}

/** Tells the containers apart by their structure, since a PEM label is often wrong or missing. */
export function readKeyDer(der: Bytes): PemKey {
  const members = readSequence(der)
  const [first, second, third] = members as [Element, Element, Element]
  const has = (...tags: number[]) => tags.every((tag, index) => members[index]?.tag === tag)
  // SPKI (RFC 5280) and PKCS#8 (RFC 5958).
  if (has(SEQUENCE, BIT_STRING)) return wrap(false, first.whole, second.whole)
  if (has(INTEGER, SEQUENCE, OCTET_STRING)) return wrap(true, second.whole, third.whole)
  // PKCS#1 (RFC 8017 appendix A.1).
  if (has(INTEGER, INTEGER)) {
    if (members.length === 2)
      return wrap(false, rsaEncryption(), writeElement(BIT_STRING, new Uint8Array(1), der))
    return members.length > 8 ? wrap(true, rsaEncryption(), writeElement(OCTET_STRING, der)) : unsupported()
  }
  // SEC1 (RFC 5915).
  if (has(INTEGER, OCTET_STRING, 0xa0)) {
    return wrap(true, writeElement(SEQUENCE, ecPublicKey(), third.content), writeElement(OCTET_STRING, der))
  }
  // A certificate (RFC 5280 section 4.1). Its key is taken here because jose must be told the algorithm first.
  if (has(SEQUENCE, SEQUENCE, BIT_STRING)) {
    const fields = readElements(first.content)
    const [identifier, key] = readSequence(fields[fields[0]?.tag === 0xa0 ? 6 : 5]?.whole)
    if (identifier && key?.tag === BIT_STRING) return wrap(false, identifier.whole, key.whole)
  }
  if (has(SEQUENCE, OCTET_STRING)) encrypted()
  throw new RangeError('Unknown DER structure')
}
