import type { Bytes } from '../bytes.js'
import { checkWebCrypto } from '../runtime.js'
import { findInlineCrypto, LARGEST_INLINE_BYTES } from './inline.js'

/** Hashes bytes. `algorithm` is a name as in RFC 9530, such as `sha-256`. */
export async function hashBytes(algorithm: string, data: Bytes): Promise<Uint8Array> {
  const nodeCrypto = data.length <= LARGEST_INLINE_BYTES ? findInlineCrypto() : undefined
  if (nodeCrypto) {
    return nodeCrypto.hash(algorithm.replace('-', ''), data, 'buffer')
  }
  checkWebCrypto()
  return new Uint8Array(await crypto.subtle.digest(algorithm, data))
}
