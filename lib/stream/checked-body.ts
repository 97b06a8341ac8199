// A body that is hashed as it passes, and that errors instead of ending if a covered digest does not match.
import { compareDigests } from '../digest/check.js'
import type { CoveredDigest } from '../digest/covered.js'
import { checkLimit, type Limits } from '../limits.js'
import { toBodyStream } from '../message/hidden-body.js'
import { cancel, checkUnread, toReadError } from '../message/streams.js'
import { Hashers } from './hasher.js'

/** `Infinity` if the message states no length. */
function statedLength({ headers }: Request | Response): number {
  const length = Number(headers.get('content-length'))
  return length > 0 ? length : Infinity
}

/** Takes over the message's body. */
export function checkAsRead(
  message: Request | Response,
  digests: readonly CoveredDigest[],
  limits: Limits,
): ReadableStream<Uint8Array> {
  checkUnread(message)
  const reader = toBodyStream(message).getReader()
  const hashers = new Hashers(digests.map(({ algorithm }) => algorithm))
  const length = statedLength(message)
  let size = 0
  /** Whoever counts up to Content-Length would take the body for whole, so the last chunk waits for the verdict. */
  let lastChunk: Uint8Array | undefined

  /** Hashes a chunk, and returns the one that may be passed on now, if any. */
  async function take(value: unknown): Promise<Uint8Array | undefined> {
    const chunk = await hashers.update(value)
    size += chunk.length
    checkLimit(size, limits, 'bodyBytes')
    if (chunk.length === 0) {
      return undefined
    }
    if (size < length) {
      return chunk
    }
    const earlier = lastChunk
    lastChunk = chunk
    return earlier
  }

  async function passOneChunk(controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> {
    for (let next = await reader.read(); !next.done; next = await reader.read()) {
      const chunk = await take(next.value)
      if (chunk) {
        controller.enqueue(chunk)
        return
      }
    }
    compareDigests(digests, await hashers.digests())
    if (lastChunk) {
      controller.enqueue(lastChunk)
    }
    controller.close()
  }

  async function pull(controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> {
    try {
      await passOneChunk(controller)
    } catch (cause) {
      cancel(reader)
      throw toReadError(cause)
    }
  }

  return new ReadableStream({ pull, cancel: (reason) => reader.cancel(reason) }, { highWaterMark: 0 })
}
