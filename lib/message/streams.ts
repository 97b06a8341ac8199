// The body streams of Fetch messages.

import { ByteCollector, type Bytes, toBytes } from '../bytes.js'
import { blame, fail, SignatureError } from '../errors.js'
import { onWorkerd } from '../runtime.js'
import { toBodyStream } from './hidden-body.js'

// Node 20 and 22 cancel the original's stream when its clone is collected, so each clone is kept alive.
const clones = /* @__PURE__ */ new WeakMap<object, unknown>()

export function checkUnread(message: Request | Response): void {
  if (message.bodyUsed || message.body?.locked) {
    fail('body_unavailable', 'The body was already read: sign or verify first, or pass a clone()')
  }
}

/** A copy of a message, whose body can be read without using up the original's. */
export function cloneMessage<Cloned extends Request | Response>(message: Cloned): Cloned
export function cloneMessage(message: Request | Response): Request | Response {
  checkUnread(message)
  const clone = message.clone()
  clones.set(message.body ?? message, clone)
  return clone
}

export function toBodyBytes(value: unknown): Bytes {
  return toBytes(value) ?? fail('body_unavailable', 'The body must be the raw text or bytes')
}

/** Does not wait: one branch of a cloned stream settles only when the other is cancelled too. */
export function cancel(stream: { cancel(reason?: unknown): Promise<void> }, reason?: unknown): void {
  stream.cancel(reason).catch(() => {})
}

/** Frees the connection of a message that will not be read. */
export function discard({ body }: Request | Response, reason?: unknown): void {
  // The body of a node-fetch message is no web stream.
  if (typeof body?.cancel === 'function') {
    cancel(body, reason)
  }
}

/** Settles as `work` does, or rejects with the signal's reason as soon as it aborts. */
export function abortable<Result>(work: Promise<Result>, signal?: AbortSignal): Promise<Result> {
  if (!signal) {
    return work
  }
  return new Promise((resolve, reject) => {
    const abort = () => reject(signal.reason)
    if (signal.aborted) {
      abort()
    }
    signal.addEventListener('abort', abort)
    work.then(resolve, reject).finally(() => signal.removeEventListener('abort', abort))
  })
}

/** Waits for work on a message. If the work fails or is aborted, the message's body is cancelled. */
export async function cancelOnFailure<Result>(
  message: Request | Response,
  work: Promise<Result>,
  signal: AbortSignal | undefined,
): Promise<Result> {
  try {
    return await abortable(work, signal)
  } catch (error) {
    discard(message, error)
    throw error
  }
}

/** How a stream is read. */
export interface Reading {
  /** The reading stops once it has more bytes than this. */
  readonly limit: number
  /** An abort cancels the stream. */
  readonly signal?: AbortSignal
  /** The size that the stream is said to have. It is only a hint. */
  readonly expectedSize?: number
  /** Called once if the stream comes in very many small chunks. It may throw. */
  readonly onFragmented?: () => void
}

/** A runtime spends some hundred bytes on each chunk that it holds, so beyond these the chunks outweigh the body. */
const MOST_SMALL_CHUNKS = 16_384
const SMALL_CHUNK_BYTES = 64

/** A stream's reader, whichever mode it is in. */
interface ChunkReader {
  read(): Promise<{ readonly done: boolean; readonly value?: unknown }>
  cancel(reason?: unknown): Promise<void>
}

/** What workerd's default reader gives at a time. */
const WORKERD_CHUNK_BYTES = 4096

/** `undefined` for a stream that is not of bytes. */
function findByteReader(stream: ReadableStream): ReadableStreamBYOBReader | undefined {
  try {
    return stream.getReader({ mode: 'byob' })
  } catch {
    return undefined
  }
}

/** On workerd each read is costly, so a large body is read into one buffer. The size is only a hint. */
function openReader(stream: ReadableStream<unknown>, { expectedSize = 0, limit }: Reading): ChunkReader {
  const size = Math.min(expectedSize, limit)
  const reader = size > WORKERD_CHUNK_BYTES && onWorkerd() ? findByteReader(stream) : undefined
  if (!reader) {
    return stream.getReader()
  }
  let min = size
  return {
    read() {
      const reading = reader.read(new Uint8Array(Math.max(min, WORKERD_CHUNK_BYTES)), { min })
      min = 1
      return reading
    },
    cancel: (reason) => reader.cancel(reason),
  }
}

async function readChunks(reader: ChunkReader, reading: Reading): Promise<Bytes> {
  const collector = new ByteCollector(reading.expectedSize)
  let { onFragmented } = reading
  for (let chunks = 0; collector.size <= reading.limit; chunks++) {
    const { done, value } = await reader.read()
    // A byte reader may give its last bytes together with the end.
    if (!done || value) {
      collector.add(toBodyBytes(value))
    }
    if (done) {
      return collector.toBytes()
    }
    if (onFragmented && chunks > MOST_SMALL_CHUNKS + collector.size / SMALL_CHUNK_BYTES) {
      onFragmented()
      onFragmented = undefined
    }
  }
  cancel(reader)
  return collector.toBytes()
}

/** Reads a stream to its end, or just past the limit. */
export function readStream(stream: ReadableStream<unknown>, reading: Reading): Promise<Bytes> {
  const reader = openReader(stream, reading)
  return abortable(readChunks(reader, reading), reading.signal).catch((error) => {
    cancel(reader, error)
    throw error
  })
}

/** Uses up a message's body, and gives all of it. An abort cancels it. */
export async function readFetchBody(message: Request | Response, signal?: AbortSignal): Promise<Bytes> {
  return await readStream(toBodyStream(message), { limit: Infinity, signal })
}

/** While a clone is read, the original holds each chunk for the application. */
export function failFragmented(): never {
  const message =
    'The body comes in too many small chunks to be kept readable: use takeBody or httpseal/stream'
  throw Object.assign(new SignatureError('limit_exceeded', message), { limit: 'bodyBytes' })
}

/**
 * Reads the body of a message that is signed or verified: of a clone, or with `take` of the message itself. It
 * rejects with the signal's reason, or else with a `SignatureError`.
 */
export async function readForDigest(
  message: Request | Response,
  reading: Reading,
  take = false,
): Promise<Bytes> {
  const { signal } = reading
  checkUnread(message)
  try {
    return await readStream(toBodyStream(take ? message : cloneMessage(message)), reading)
  } catch (cause) {
    if (signal?.aborted) {
      // A stream's source stops only when the original is cancelled as well as its clone.
      discard(message, signal.reason)
      throw signal.reason
    }
    throw toReadError(cause)
  }
}

/** A body that is arriving fails when its connection does, which is no fault of the receiver's. */
export function toReadError(cause: unknown): SignatureError {
  if (cause instanceof SignatureError) {
    return cause
  }
  return blame(new SignatureError('body_unavailable', 'The body could not be read', { cause }), 'sender')
}
