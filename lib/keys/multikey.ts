// A Multikey (W3C Controlled Identifiers 1.0) is `z`, and then in base58 a two-byte header and a public
// key. A did:key is the same after `did:key:`.
import type { Bytes } from '../bytes.js'
import { fromHex, toHex } from '../encodings.js'
import { fail } from '../errors.js'
import { ecPublicDer, ed25519PublicDer, rsaPublicDer } from './der.js'
import { Oid } from './oids.js'

const BASE58_ALPHABET = '123456789ABCDEFGHJKLMNPQRSTUVWXYZabcdefghijkmnopqrstuvwxyz'

/**
 * A `1` in front would stand for a zero byte, with which no header starts. The upper bound admits an RSA
 * key of 16,384 bits, and limits the quadratic work of decoding.
 */
const MULTIKEY = /^z(?!1)[1-9A-HJ-NP-Za-km-z]{45,2900}$/
/** As a verification method's id, a did:key has its own key again as the fragment. */
const DID_KEY = /^did:key:(?<multikey>\w+)(#\k<multikey>)?$/

const HEADER_BYTES = 2

interface Codec {
  readonly keyBytes: number
  /** Absent for Ed25519. The other points are compressed, and WebCrypto expands them. */
  readonly curveOid?: string
}

/** By header: the multicodec numbers 0xed, 0x1200 and 0x1201, each written as a varint. */
const CODECS: Readonly<Record<string, Codec>> = {
  ed01: { keyBytes: 32 },
  '8024': { keyBytes: 33, curveOid: Oid.p256 },
  '8124': { keyBytes: 49, curveOid: Oid.p384 },
}

/** The multicodec number 0x1205. The key is PKCS#1, and has no fixed length. */
const RSA_HEADER = '8524'

/**
 * The text is one big-endian number in base 58. A library for these few lines would be loaded at every
 * cold start of every program that imports httpseal.
 */
function fromBase58(text: string): Bytes {
  const digits = Array.from(text, (character) => BASE58_ALPHABET.indexOf(character))
  const number = digits.reduce((sum, digit) => sum * 58n + BigInt(digit), 0n)
  const hex = number.toString(16)
  return fromHex(hex.length % 2 === 0 ? hex : `0${hex}`)
}

export function isMultikey(text: string): boolean {
  return text.startsWith('did:key:') || MULTIKEY.test(text)
}

/** The key of a Multikey or a did:key, as SPKI. */
export function parseMultikey(text: string): Bytes {
  const multikey = DID_KEY.exec(text)?.groups?.multikey ?? text
  if (!MULTIKEY.test(multikey)) {
    fail('invalid_key', 'The Multikey or did:key is damaged: it must be a z and then one key in base58')
  }
  const bytes = fromBase58(multikey.slice(1))
  const header = toHex(bytes.subarray(0, HEADER_BYTES))
  const key = bytes.subarray(HEADER_BYTES)
  if (header === RSA_HEADER) {
    return rsaPublicDer(key)
  }
  const codec = CODECS[header]
  if (!codec) {
    fail('unsupported_algorithm', 'The Multikey is not a whole RSA, Ed25519, P-256 or P-384 public key')
  }
  if (key.length !== codec.keyBytes) {
    fail('invalid_key', `The Multikey is damaged: its key has ${key.length} bytes, not ${codec.keyBytes}`)
  }
  return codec.curveOid ? ecPublicDer(codec.curveOid, key) : ed25519PublicDer(key)
}
