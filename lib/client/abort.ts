// An abort stops the work, even where a caller's own `fetch`, `sign` or `verify` function ignores the signal.
import { rebuildResponse } from '../message/rebuild.js'
import { abortable, cancel } from '../message/streams.js'

export function cancelBody({ body }: Request | Response, reason?: unknown): void {
  if (body instanceof ReadableStream) {
    cancel(body, reason)
  }
}

/** Waits for work on a message. If the work fails or is aborted, the message's body is cancelled. */
export async function cancelOnFailure<Result>(
  message: Request | Response,
  work: Promise<Result>,
  signal: AbortSignal,
): Promise<Result> {
  try {
    return await abortable(work, signal)
  } catch (error) {
    cancelBody(message, error)
    throw error
  }
}

/** A copy of the response. After an abort, reading it or a clone cancels the source and gives the signal's reason. */
export function withAbortableBody(response: Response, signal: AbortSignal): Response {
  if (!(response.body instanceof ReadableStream) || response.bodyUsed) {
    return response
  }
  const reader = response.body.getReader()
  async function pull(controller: ReadableStreamDefaultController): Promise<void> {
    try {
      const { done, value } = await abortable(reader.read(), signal)
      if (done) {
        controller.close()
      } else {
        controller.enqueue(value)
      }
    } catch (error) {
      cancel(reader, error)
      throw error
    }
  }
  const body = new ReadableStream({ pull, cancel: (reason) => reader.cancel(reason) }, { highWaterMark: 0 })
  return Object.defineProperty(rebuildResponse(response, body), 'type', {
    value: response.type,
    configurable: true,
  })
}
