// WebCrypto imports only SPKI and PKCS#8, and neither with the RSASSA-PSS identifier. The other
// containers hold the same key, so they are wrapped anew; no number in the key is touched.
import { type Element, parseElements, parseSequence, serializeElement, Tag } from '../algorithms/der.js'
import type { Bytes } from '../bytes.js'
import { fromHex, toHex } from '../encodings.js'
import { fail } from '../errors.js'
import { failWithAdvice } from './import-error.js'
import { Oid } from './oids.js'

/** A key that WebCrypto can import, and what its container said about it. */
export interface DerKey {
  /** PKCS#8 if the key is private, and SPKI otherwise. */
  readonly der: Bytes
  readonly isPrivate: boolean
  readonly family: string
  /** The key is marked for RSASSA-PSS alone, and perhaps for one hash. */
  readonly pss?: { readonly alg?: string }
}

/** What an AlgorithmIdentifier says, and the one that WebCrypto takes for it. */
interface KeyType extends Pick<DerKey, 'family' | 'pss'> {
  readonly identifier: Bytes
}

/** By the OID of the key's algorithm, or for an EC key by that of its curve. */
const FAMILIES: Readonly<Record<string, string>> = {
  [Oid.rsaEncryption]: 'RSA',
  [Oid.ed25519]: 'Ed25519',
  [Oid.p256]: 'P-256',
  [Oid.p384]: 'P-384',
  [Oid.p521]: 'P-521',
  [Oid.mlDsa44]: 'ML-DSA-44',
  [Oid.mlDsa65]: 'ML-DSA-65',
  [Oid.mlDsa87]: 'ML-DSA-87',
}

const PSS_ALGORITHMS: Readonly<Record<string, string>> = {
  [Oid.sha256]: 'PS256',
  [Oid.sha384]: 'PS384',
  [Oid.sha512]: 'PS512',
}

/** RFC 8017 appendix A.1. A private key with more than two primes has one more. */
const RSA_PUBLIC_MEMBERS = 2
const RSA_PRIVATE_MEMBERS = 9

/** In a certificate, the serial number, signature algorithm, issuer, validity and subject come first. */
const FIELDS_BEFORE_KEY = 5

export function failEncrypted(): never {
  failWithAdvice(
    'invalid_key',
    { problem: 'The key is encrypted' },
    () =>
      ": decrypt it with `openssl pkey -in FILE -out NEW`, or pass importKey the result of node:crypto's `createPrivateKey({ key, passphrase })`",
  )
}

function failUnsupported(): never {
  fail(
    'unsupported_algorithm',
    'The key is not RSA, P-256, P-384, P-521 (as named curves), Ed25519 or ML-DSA',
  )
}

function failUnknownStructure(): never {
  throw new RangeError('Unknown DER structure')
}

/** Empty for an element that is no OID. */
function toOid(element: Element | undefined): string {
  return element?.tag === Tag.oid ? toHex(element.content) : ''
}

function serializeOid(oid: string): Bytes {
  return serializeElement(Tag.oid, fromHex(oid))
}

function rsaIdentifier(): Bytes {
  return serializeElement(Tag.sequence, serializeOid(Oid.rsaEncryption), serializeElement(Tag.null))
}

function ecIdentifier(curve: Bytes): Bytes {
  return serializeElement(Tag.sequence, serializeOid(Oid.ecPublicKey), curve)
}

function ed25519Identifier(): Bytes {
  return serializeElement(Tag.sequence, serializeOid(Oid.ed25519))
}

/** A BIT STRING starts with its count of unused bits, and a key has none. */
function serializeBitString(bytes: Uint8Array): Bytes {
  return serializeElement(Tag.bitString, Uint8Array.of(0), bytes)
}

/** RFC 4055 section 3.1: the parameters, if any, bind the key to one hash. */
function findPssAlgorithm(parameters: Element | undefined): string | undefined {
  if (parameters?.tag !== Tag.sequence) {
    return undefined
  }
  const hashAlgorithm = parseElements(parameters.content).find(({ tag }) => tag === Tag.context0)
  // Parameters that name no hash mean SHA-1.
  if (!hashAlgorithm) {
    failUnsupported()
  }
  const [hash] = parseSequence(hashAlgorithm.content)
  return PSS_ALGORITHMS[toOid(hash)] ?? failUnsupported()
}

/** RFC 5280 section 4.1.1.2. */
function parseIdentifier(identifier: Bytes): KeyType {
  const [algorithm, parameters] = parseSequence(identifier)
  const oid = toOid(algorithm)
  if (oid === Oid.rsassaPss) {
    return { identifier: rsaIdentifier(), family: 'RSA', pss: { alg: findPssAlgorithm(parameters) } }
  }
  const familyOid = oid === Oid.ecPublicKey ? toOid(parameters) : oid
  return { identifier, family: FAMILIES[familyOid] ?? failUnsupported() }
}

/** SubjectPublicKeyInfo (RFC 5280 section 4.1). */
function toSpki(algorithmIdentifier: Bytes, bitString: Bytes): DerKey {
  const { identifier, family, pss } = parseIdentifier(algorithmIdentifier)
  return { der: serializeElement(Tag.sequence, identifier, bitString), isPrivate: false, family, pss }
}

/** PKCS#8 (RFC 5958 section 2), in its first version and with no attributes, which every runtime takes. */
function toPkcs8(algorithmIdentifier: Bytes, privateKey: Bytes): DerKey {
  const { identifier, family, pss } = parseIdentifier(algorithmIdentifier)
  const version = serializeElement(Tag.integer, Uint8Array.of(0))
  const octetString = serializeElement(Tag.octetString, privateKey)
  return {
    der: serializeElement(Tag.sequence, version, identifier, octetString),
    isPrivate: true,
    family,
    pss,
  }
}

/** RFC 8410 section 4. */
export function ed25519PublicDer(point: Bytes): Bytes {
  return toSpki(ed25519Identifier(), serializeBitString(point)).der
}

/** RFC 8410 section 7. */
export function ed25519PrivateDer(seed: Bytes): Bytes {
  return toPkcs8(ed25519Identifier(), serializeElement(Tag.octetString, seed)).der
}

/** RFC 5480 section 2. */
export function ecPublicDer(curveOid: string, point: Bytes): Bytes {
  return toSpki(ecIdentifier(serializeOid(curveOid)), serializeBitString(point)).der
}

/** RFC 3279 section 2.3.1: the SPKI of a public key in PKCS#1. */
export function rsaPublicDer(pkcs1: Bytes): Bytes {
  return toSpki(rsaIdentifier(), serializeBitString(pkcs1)).der
}

/** RFC 8017 appendix A.1. A DSA key is also a list of integers, of another length. */
function fromPkcs1(der: Bytes, memberCount: number): DerKey {
  if (memberCount === RSA_PUBLIC_MEMBERS) {
    return toSpki(rsaIdentifier(), serializeBitString(der))
  }
  if (memberCount < RSA_PRIVATE_MEMBERS) {
    failUnsupported()
  }
  return toPkcs8(rsaIdentifier(), der)
}

/** RFC 5280 section 4.1. Only the key is taken: nothing in the certificate is validated. */
function fromCertificate(tbsCertificate: Element): DerKey {
  const fields = parseElements(tbsCertificate.content)
  const hasVersion = fields[0]?.tag === Tag.context0
  const spki = fields[hasVersion ? FIELDS_BEFORE_KEY + 1 : FIELDS_BEFORE_KEY] ?? failUnknownStructure()
  const [identifier, key] = parseSequence(spki.whole)
  if (!identifier || key?.tag !== Tag.bitString) {
    failUnknownStructure()
  }
  return toSpki(identifier.whole, key.whole)
}

/** Tells the containers apart by their structure, since a PEM label is often wrong or missing. */
export function parseKeyDer(der: Bytes): DerKey {
  const members = parseSequence(der)
  const [first, second, third] = members
  // SPKI: the algorithm and the key.
  if (first?.tag === Tag.sequence && second?.tag === Tag.bitString) {
    return toSpki(first.whole, second.whole)
  }
  // PKCS#8: a version, the algorithm and the key.
  if (first?.tag === Tag.integer && second?.tag === Tag.sequence && third?.tag === Tag.octetString) {
    return toPkcs8(second.whole, third.content)
  }
  // PKCS#1: the numbers of an RSA key.
  if (first?.tag === Tag.integer && second?.tag === Tag.integer) {
    return fromPkcs1(der, members.length)
  }
  // SEC1 (RFC 5915 section 3): a version, the key and the curve.
  if (first?.tag === Tag.integer && second?.tag === Tag.octetString && third?.tag === Tag.context0) {
    return toPkcs8(ecIdentifier(third.content), der)
  }
  // A certificate: what is signed, the algorithm and the signature.
  if (first?.tag === Tag.sequence && second?.tag === Tag.sequence && third?.tag === Tag.bitString) {
    return fromCertificate(first)
  }
  // Encrypted PKCS#8 (RFC 5958 section 3): the cipher and the data.
  if (first?.tag === Tag.sequence && second?.tag === Tag.octetString) {
    failEncrypted()
  }
  failUnknownStructure()
}
