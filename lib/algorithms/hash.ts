import type { Bytes } from '../bytes.js'

/** Hashes bytes. `name` is in lower case, as in RFC 9530: `sha-256`. */
export type Hash = (name: string, data: Bytes) => Uint8Array | Promise<Uint8Array>

export const subtleHash = async (name: string, data: Bytes): Promise<Bytes> =>
  new Uint8Array(await crypto.subtle.digest(name, data))
