/** Bytes that WebCrypto and Fetch accept: never backed by shared memory. */
export type Bytes = Uint8Array<ArrayBuffer>

/** Text, taken as UTF-8, or bytes. */
export type TextOrBytes = string | ArrayBuffer | ArrayBufferView

const encoder = /* @__PURE__ */ new TextEncoder()

export function utf8(text: string): Bytes {
  // A base is ASCII, so its size is known; on Node 20 this takes a third of the time of `encode`.
  const bytes = new Uint8Array(text.length)
  return encoder.encodeInto(text, bytes).read === text.length ? bytes : encoder.encode(text)
}

/** `undefined` for a value that is neither text nor bytes. */
export function toBytes(value: unknown): Bytes | undefined {
  if (typeof value === 'string') return utf8(value)
  // Reading `buffer` would move a small array off the heap.
  if (value instanceof Uint8Array) return value as Bytes
  if (ArrayBuffer.isView(value)) {
    return new Uint8Array(value.buffer as ArrayBuffer, value.byteOffset, value.byteLength)
  }
  // Not `instanceof`: test runners and sandboxes hand over buffers from another realm.
  return Object.prototype.toString.call(value) === '[object ArrayBuffer]'
    ? new Uint8Array(value as ArrayBuffer)
    : undefined
}

export function concat(chunks: readonly Uint8Array[]): Bytes {
  const joined = new Uint8Array(chunks.reduce((size, chunk) => size + chunk.length, 0))
  let offset = 0
  for (const chunk of chunks) {
    joined.set(chunk, offset)
    offset += chunk.length
  }
  return joined
}

/** One character for each byte. */
export function toLatin1(bytes: Uint8Array): string {
  let text = ''
  for (let at = 0; at < bytes.length; at += 4096) {
    const chunk = bytes.length > 4096 ? bytes.subarray(at, at + 4096) : bytes
    text += String.fromCharCode.apply(null, chunk as unknown as number[])
  }
  return text
}

export const toBase64 = (bytes: Uint8Array): string => btoa(toLatin1(bytes))

/** Throws on anything that is not base64. */
export function fromBase64(text: string): Bytes {
  const binary = atob(text)
  const bytes = new Uint8Array(binary.length)
  for (let at = 0; at < binary.length; at++) bytes[at] = binary.charCodeAt(at)
  return bytes
}

export const toHex = (bytes: Uint8Array): string =>
  Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join('')

/** For public values such as digests. Secrets are compared by the key's own `verify`. */
export const equalBytes = (a: Uint8Array, b: Uint8Array): boolean =>
  a.length === b.length && a.every((byte, at) => byte === b[at])
