/** Bytes that WebCrypto and Fetch accept: never backed by shared memory. */
export type Bytes = Uint8Array<ArrayBuffer>

/** Text, taken as UTF-8, or bytes. */
export type TextOrBytes = string | ArrayBuffer | ArrayBufferView

const encoder = /* @__PURE__ */ new TextEncoder()

/** A function call takes only so many arguments. */
const CHARACTERS_PER_CALL = 4096

export function utf8(text: string): Bytes {
  // A signature base is ASCII, so its size is known. On Node 20 this takes a third of the time of `encode`.
  const bytes = new Uint8Array(text.length)
  const wasAscii = encoder.encodeInto(text, bytes).read === text.length
  return wasAscii ? bytes : encoder.encode(text)
}

/**
 * The public types take any `Uint8Array`, and WebCrypto's do not. No check is needed: WebCrypto
 * itself refuses shared memory.
 */
export function asBytes(bytes: Uint8Array): Bytes {
  return bytes as Bytes
}

// Not `instanceof`: test runners and sandboxes hand over buffers from another realm.
function isArrayBuffer(value: unknown): value is ArrayBuffer {
  return Object.prototype.toString.call(value) === '[object ArrayBuffer]'
}

/** `undefined` for a value that is neither text nor bytes. */
export function toBytes(value: unknown): Bytes | undefined {
  if (typeof value === 'string') {
    return utf8(value)
  }
  if (value instanceof Uint8Array) {
    return asBytes(value)
  }
  if (ArrayBuffer.isView(value)) {
    return asBytes(new Uint8Array(value.buffer, value.byteOffset, value.byteLength))
  }
  return isArrayBuffer(value) ? new Uint8Array(value) : undefined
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

/** The most that a collector grows by at once, so that a false length cannot reserve much. */
const LARGEST_GROWTH = 16

/** Joins chunks in one buffer as they come, so that memory follows their total size and not their number. */
export class ByteCollector {
  readonly #expectedSize: number
  #buffer: Bytes | undefined
  #size = 0

  /** `expectedSize` is only a hint. */
  constructor(expectedSize = 0) {
    this.#expectedSize = expectedSize
  }

  get size(): number {
    return this.#size
  }

  add(chunk: Bytes): void {
    const size = this.#size + chunk.length
    if (!this.#buffer || this.#size === 0) {
      // Most bodies are one chunk, which needs no copy.
      this.#buffer = chunk
    } else {
      this.#buffer = size > this.#buffer.length ? this.#grow(this.#buffer, size) : this.#buffer
      this.#buffer.set(chunk, this.#size)
    }
    this.#size = size
  }

  #grow(old: Bytes, size: number): Bytes {
    const wanted = this.#expectedSize >= size ? this.#expectedSize : 2 * size
    const buffer = new Uint8Array(Math.min(wanted, LARGEST_GROWTH * size))
    buffer.set(old.subarray(0, this.#size))
    return buffer
  }

  toBytes(): Bytes {
    const buffer = this.#buffer ?? new Uint8Array()
    return buffer.length === this.#size ? buffer : buffer.slice(0, this.#size)
  }
}

/** One character for each byte. */
export function toLatin1(bytes: Uint8Array): string {
  if (bytes.length <= CHARACTERS_PER_CALL) {
    return Reflect.apply(String.fromCharCode, null, bytes)
  }
  let text = ''
  for (let start = 0; start < bytes.length; start += CHARACTERS_PER_CALL) {
    text += toLatin1(bytes.subarray(start, start + CHARACTERS_PER_CALL))
  }
  return text
}

/** One byte for each character. */
export function fromLatin1(text: string): Bytes {
  const bytes = new Uint8Array(text.length)
  for (let index = 0; index < text.length; index++) {
    bytes[index] = text.charCodeAt(index)
  }
  return bytes
}

/** For public values such as digests. Secrets are compared by the key's own `verify`. */
export function equalBytes(a: Uint8Array, b: Uint8Array): boolean {
  for (let index = 0; index < a.length; index++) {
    if (a[index] !== b[index]) {
      return false
    }
  }
  return a.length === b.length
}
