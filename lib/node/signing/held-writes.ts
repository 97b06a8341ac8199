// The calls that write a response, kept in order until it is signed.
import { isUint8Array } from 'node:util/types'
import { withCode } from '../head.js'

export type Method = (...args: unknown[]) => unknown

/** The arguments of `write` or `end`. */
export interface Write {
  readonly bytes: Buffer | undefined
  readonly callback: Method | undefined
}

/** No lower than a stream's default high-water mark on any version of Node. */
const HIGH_WATER_MARK = 64 * 1024

export function isMethod(value: unknown): value is Method {
  return typeof value === 'function'
}

/** The bytes are copied, since the writer may use its buffer again before they are sent. */
function toBytes(chunk: unknown, encoding: unknown): Buffer {
  if (typeof chunk === 'string') {
    const isNamed = typeof encoding === 'string' && Buffer.isEncoding(encoding)
    return Buffer.from(chunk, isNamed ? encoding : 'utf8')
  }
  if (isUint8Array(chunk)) {
    return Buffer.from(chunk)
  }
  const error = new TypeError('The "chunk" argument must be a string, a Buffer or a Uint8Array')
  throw withCode(error, chunk === null ? 'ERR_STREAM_NULL_VALUES' : 'ERR_INVALID_ARG_TYPE')
}

export function parseWrite(args: unknown[]): Write {
  return { bytes: toBytes(args[0], args[1]), callback: args.find(isMethod) }
}

export function parseEnd(args: unknown[]): Write {
  const hasChunk = Boolean(args[0]) && !isMethod(args[0])
  return hasChunk ? parseWrite(args) : { bytes: undefined, callback: args.find(isMethod) }
}

export class HeldWrites {
  #calls: (() => void)[] = []
  #callbacks: Method[] = []
  #chunks: Buffer[] = []
  #bytesSinceDrain = 0

  /** Whether the writer should pause until `drain`. */
  get isFull(): boolean {
    return this.#bytesSinceDrain >= HIGH_WATER_MARK
  }

  markDrained(): void {
    this.#bytesSinceDrain = 0
  }

  add(call: () => void, { bytes, callback }: Partial<Write> = {}): void {
    this.#calls.push(call)
    if (bytes) {
      this.#chunks.push(bytes)
      this.#bytesSinceDrain += bytes.length
    }
    if (callback) {
      this.#callbacks.push(callback)
    }
  }

  toBody(): Buffer {
    return Buffer.concat(this.#chunks)
  }

  /** Makes the calls as they were made, so that Node frames the body as it would have. */
  replay(): void {
    for (const call of this.#calls) {
      call()
    }
    this.#clear()
  }

  /** Forgets the calls, and tells each writer that waits. */
  drop(error: unknown): void {
    for (const callback of this.#callbacks) {
      process.nextTick(callback, error)
    }
    this.#clear()
  }

  #clear(): void {
    this.#calls = []
    this.#callbacks = []
    this.#chunks = []
  }
}
