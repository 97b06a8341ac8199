import { type Bytes, fromLatin1 } from '../bytes.js'
import { checkWebCrypto } from '../runtime.js'
import { findInlineCrypto, LARGEST_INLINE_BYTES } from './inline.js'

/** Hashes bytes. `algorithm` is a name as in RFC 9530, such as `sha-256`. */
export async function hashBytes(algorithm: string, data: Bytes): Promise<Uint8Array> {
  const nodeCrypto = data.length <= LARGEST_INLINE_BYTES ? findInlineCrypto() : undefined
  if (nodeCrypto) {
    // A buffer of the runtime's own costs as much as the hash of a small body.
    return fromLatin1(nodeCrypto.hash(algorithm.replace('-', ''), data, 'binary'))
  }
  checkWebCrypto()
  return new Uint8Array(await crypto.subtle.digest(algorithm, data))
}
