// The body streams of Fetch messages.
import { type Bytes, concat, toBytes } from '../bytes.js'
import { fail } from '../errors.js'
import { takeBody } from './hidden-body.js'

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

/** Frees the connection of a response that will not be read. */
export function discard(response: Response): void {
  if (response.body) {
    cancel(response.body)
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

async function readChunks(reader: ReadableStreamDefaultReader<unknown>, limit: number): Promise<Bytes> {
  const chunks: Bytes[] = []
  let size = 0
  while (size <= limit) {
    const { done, value } = await reader.read()
    if (done) {
      return concat(chunks)
    }
    const chunk = toBodyBytes(value)
    if (chunk.length > 0) {
      chunks.push(chunk)
      size += chunk.length
    }
  }
  cancel(reader)
  return concat(chunks)
}

/** Reads a stream to its end, or just past `limit` bytes. An abort cancels it. */
export async function readStream(
  stream: ReadableStream<unknown>,
  limit: number,
  signal?: AbortSignal,
): Promise<Bytes> {
  const reader = stream.getReader()
  try {
    return await abortable(readChunks(reader, limit), signal)
  } catch (error) {
    cancel(reader, error)
    throw error
  }
}

/** Uses up a message's body, reading to its end or just past `limit` bytes. An abort cancels it. */
export async function readFetchBody(
  message: Request | Response,
  limit: number,
  signal?: AbortSignal,
): Promise<Bytes> {
  return await readStream(takeBody(message), limit, signal)
}
