import { toBase64Url } from '../encodings.js'
import { checkWebCrypto } from '../runtime.js'

/** 144 bits, which are 24 characters of base64url. */
const NONCE_BYTES = 18
const NONCE_CHARACTERS = 24
/** Each call for randomness costs microseconds, so it is drawn for many nonces at once. */
const NONCES_PER_DRAW = 128

let unused = ''

export function randomNonce(): string {
  if (unused === '') {
    checkWebCrypto()
    unused = toBase64Url(crypto.getRandomValues(new Uint8Array(NONCE_BYTES * NONCES_PER_DRAW)))
  }
  const nonce = unused.slice(0, NONCE_CHARACTERS)
  unused = unused.slice(NONCE_CHARACTERS)
  return nonce
}
