// HMAC on `node:crypto`, where the runtime has it. A trip to SubtleCrypto's thread pool costs several
// times more than the MAC of a signature base.
import { findInlineCrypto, LARGEST_INLINE_BYTES } from '../algorithms/inline.js'
import type { AlgorithmSpec } from '../algorithms/webcrypto.js'
import type { Bytes } from '../bytes.js'
import { type Key, VERIFY_TEXT } from './types.js'

type Operations = Pick<Key, 'sign' | 'verify'>

/** `subtle` are the same key's operations on SubtleCrypto. They serve where the shortcut cannot. */
export function withInlineHmac(secret: Bytes, { params }: AlgorithmSpec, subtle: Operations): Operations {
  const nodeCrypto = findInlineCrypto()
  if (!nodeCrypto || !params.hash) {
    return subtle
  }
  const { createHmac, createSecretKey, timingSafeEqual } = nodeCrypto
  const hash = params.hash.replace('SHA-', 'sha')
  const key = createSecretKey(secret)

  function isMacOf(data: string | Uint8Array, signature: Uint8Array): boolean {
    const mac = createHmac(hash, key).update(data).digest()
    return signature.byteLength === mac.length && timingSafeEqual(mac, signature)
  }

  async function sign(data: Uint8Array): Promise<Uint8Array> {
    return data.length > LARGEST_INLINE_BYTES
      ? subtle.sign(data)
      : new Uint8Array(createHmac(hash, key).update(data).digest())
  }

  async function verify(data: Uint8Array, signature: Uint8Array): Promise<boolean> {
    return data.length > LARGEST_INLINE_BYTES ? subtle.verify(data, signature) : isMacOf(data, signature)
  }

  return { sign, verify: Object.assign(verify, { [VERIFY_TEXT]: isMacOf }) }
}
