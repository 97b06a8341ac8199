import type { Bytes } from '../bytes.js'
import { checkWebCrypto, findNodeCrypto } from '../runtime.js'

/** Up to this size, hashing on the event loop costs less than SubtleCrypto's trip to another thread. */
const LARGEST_INLINE_BYTES = 64 * 1024

/** Hashes bytes. `algorithm` is a name as in RFC 9530, such as `sha-256`. */
export async function hashBytes(algorithm: string, data: Bytes): Promise<Uint8Array> {
  const nodeCrypto = data.length <= LARGEST_INLINE_BYTES ? findNodeCrypto() : undefined
  if (nodeCrypto) {
    return nodeCrypto.createHash(algorithm.replace('-', '')).update(data).digest()
  }
  checkWebCrypto()
  return new Uint8Array(await crypto.subtle.digest(algorithm, data))
}
