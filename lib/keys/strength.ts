// Keys that are too weak to use. A key for which anyone can sign is no key, and most runtimes import one
// without complaint. Each check here is one that no properly made key can fail.
//
// ECDSA needs none. Its curves have no small subgroup, and WebCrypto refuses the point at infinity and
// any point that is off the curve.
import type { CryptoKey } from 'jose'
import { isRsaAlgorithm } from '../algorithms/webcrypto.js'
import { toBytes, utf8 } from '../bytes.js'
import { fromAnyBase64, fromHex, toHex } from '../encodings.js'
import { fail } from '../errors.js'
import { lazy } from '../memo.js'
import { failWithAdvice } from './import-error.js'
import type { KeyParts } from './types.js'

interface StrengthOptions {
  readonly insecureAllowSmallRsa?: boolean
}

/** RFC 7518 sections 3.3 and 3.5. */
const LEAST_RSA_BITS = 2048
/** RFC 8017 section 3.1. */
const LEAST_RSA_EXPONENT = 3n
/** NIST SP 800-89 section 5.3.3: a modulus has no factor below this. */
const LEAST_RSA_FACTOR = 752

/**
 * The y coordinates of the eight Ed25519 points of small order, little-endian as in RFC 8032 section 5.1.2.
 * With p = 2^255 - 19, only 0 and 1 have a second spelling that fits in 255 bits.
 */
const SMALL_ORDER_Y = [
  '0100000000000000000000000000000000000000000000000000000000000000', // 1, of order 1
  'eeffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff7f', // p + 1, the same point
  'ecffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff7f', // p - 1, of order 2
  '0000000000000000000000000000000000000000000000000000000000000000', // 0, of order 4
  'edffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff7f', // p, the same points
  '26e8958fc2b227b045c3f489f2ef98f0d5dfac05d3c63339b13802886d53fc05', // of order 8
  'c7176a703d4dd84fba3c0b760d10670f2a2053fa2c39ccc64ec7fd7792ac037a', // its negative, of order 8
]
/** The top bit of a point's last byte is the sign of x, and the rest is y. */
const LAST_BYTE = 31
const WITHOUT_SIGN_BIT = 0x7f

/**
 * A signature that passes under a key if, and only if, the key has small order. A verifier checks that
 * [S]B = R + [k]A (RFC 8032 section 5.1.7). Here R is the base point B and S is 1, which leaves [k]A = 0.
 * The message was found by counting up until the hash k was a multiple of A's order for every such A.
 */
const FORGERY = {
  message: '9400020',
  r: '5866666666666666666666666666666666666666666666666666666666666666',
  s: '0100000000000000000000000000000000000000000000000000000000000000',
}

function failForgeable(flaw: string): never {
  fail('invalid_key', `${flaw}, so anyone could sign for it: make a new key`)
}

function toBigInt(bigEndian: Uint8Array): bigint {
  return BigInt(`0x0${toHex(bigEndian)}`)
}

function hasSmallOrder(point: Uint8Array): boolean {
  const y = point.map((byte, index) => (index === LAST_BYTE ? byte & WITHOUT_SIGN_BIT : byte))
  return SMALL_ORDER_Y.includes(toHex(y))
}

/** For a key whose bytes cannot be seen. A runtime that refuses such points when it verifies says no. */
async function acceptsForgery(publicKey: CryptoKey): Promise<boolean> {
  const signature = fromHex(FORGERY.r + FORGERY.s)
  return crypto.subtle.verify('Ed25519', publicKey, signature, utf8(FORGERY.message)).catch(() => false)
}

async function checkEd25519({ publicKey, publicJwk }: KeyParts): Promise<void> {
  // A private key always has a public half of the full order.
  if (!publicKey) {
    return
  }
  const isSmall = publicJwk?.x ? hasSmallOrder(fromAnyBase64(publicJwk.x)) : await acceptsForgery(publicKey)
  if (isSmall) {
    failForgeable('The Ed25519 key is a point of small order')
  }
}

function checkRsaSize(bits: number, { insecureAllowSmallRsa }: StrengthOptions): void {
  if (bits < LEAST_RSA_BITS && !insecureAllowSmallRsa) {
    const problem = `The RSA key has ${bits} bits: use ${LEAST_RSA_BITS} or more`
    failWithAdvice(
      'invalid_key',
      { problem, option: 'insecureAllowSmallRsa' },
      (names) => `, or set ${names.insecureAllowSmallRsa}`,
    )
  }
}

/** With an exponent of 1, a padded hash is its own signature. No private key fits an even one. */
function checkRsaExponent(exponent: bigint): void {
  if (exponent < LEAST_RSA_EXPONENT || exponent % 2n === 0n) {
    fail('invalid_key', "The RSA key's exponent is 1 or even, which no real key's is: make a new key")
  }
}

const listSmallPrimes = /* @__PURE__ */ lazy(() => {
  const primes: number[] = []
  for (let number = 2; number < LEAST_RSA_FACTOR; number++) {
    if (primes.every((prime) => number % prime !== 0)) {
      primes.push(number)
    }
  }
  return primes.map(BigInt)
})

/** Whoever can factor the modulus has the private key. */
function checkRsaModulus(modulus: bigint): void {
  if (listSmallPrimes().some((prime) => modulus % prime === 0n)) {
    fail('invalid_key', "The RSA key's modulus has a small factor, which no real key's has: make a new key")
  }
}

function checkRsa({ cryptoKey, publicKey, publicJwk }: KeyParts, options: StrengthOptions): void {
  // The halves of a pair need not belong together, so each is checked.
  for (const { algorithm } of [cryptoKey, publicKey ?? cryptoKey]) {
    if (isRsaAlgorithm(algorithm)) {
      checkRsaSize(algorithm.modulusLength, options)
      // An older workerd gives the exponent as an ArrayBuffer.
      checkRsaExponent(toBigInt(toBytes(algorithm.publicExponent) ?? new Uint8Array()))
    }
  }
  // A CryptoKey that is not extractable shows its exponent, but not its modulus.
  if (publicJwk?.n) {
    checkRsaModulus(toBigInt(fromAnyBase64(publicJwk.n)))
  }
}

/** Checks a public or private key. A secret's strength is the caller's concern. */
export async function checkStrength(parts: KeyParts, options: StrengthOptions): Promise<void> {
  if (parts.spec.family === 'Ed25519') {
    await checkEd25519(parts)
  }
  if (parts.spec.family === 'RSA') {
    checkRsa(parts, options)
  }
}
