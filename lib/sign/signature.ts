// RFC 9421 section 3.1, step 6: `HTTP_SIGN`.
import { type Bytes, toBytes, utf8 } from '../bytes.js'
import { fail, failFrom } from '../errors.js'
import type { Signer } from '../keys/types.js'
import type { SignPolicy } from './policy.js'

/** The key may be the caller's own object, so its answer is checked. */
export async function signBytes(key: Signer, data: Bytes): Promise<Bytes> {
  let answer: unknown
  try {
    answer = await key.sign(data)
  } catch (cause) {
    failFrom(cause, 'unavailable', 'The signer failed')
  }
  // Text would be some encoding of the signature, and there is no telling which.
  const signature = typeof answer === 'string' ? undefined : toBytes(answer)
  if (!signature || signature.length === 0) {
    fail('invalid_key', "The key's sign function must return the signature's bytes")
  }
  return signature
}

export function signBase(base: string, { key, onBase }: Pick<SignPolicy, 'key' | 'onBase'>): Promise<Bytes> {
  onBase?.(base)
  return signBytes(key, utf8(base))
}
