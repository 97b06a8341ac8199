import { type Bytes, concat, toBytes } from '../bytes.js'
import { fail, failFrom } from '../errors.js'
import { checkLimit } from '../limits.js'
import type { BodyReader } from './types.js'
import { isFetch, type MessageView } from './view.js'

// Node 20 and 22 cancel the original's stream when its clone is collected.
const clones = /* @__PURE__ */ new WeakMap<object, unknown>()

export function checkUnread(message: Request | Response): void {
  if (message.bodyUsed || message.body?.locked) {
    fail('body_unavailable', 'The body was already read: sign or verify first, or pass a clone()')
  }
}

/** A copy of a message, whose body can be read without using up the original's. */
export function cloneMessage<T extends Request | Response>(message: T): T {
  checkUnread(message)
  const clone = message.clone() as T
  clones.set(message.body ?? message, clone)
  return clone
}

/** Reads a stream to its end, or just past `limit` bytes. */
export async function readStream(stream: ReadableStream<unknown>, limit: number): Promise<Bytes> {
  const reader = stream.getReader()
  const chunks: Bytes[] = []
  for (let size = 0; size <= limit; ) {
    const { done, value } = await reader.read()
    if (done) return concat(chunks)
    const chunk = toBytes(value) ?? notBytes()
    if (chunk.length) chunks.push(chunk)
    size += chunk.length
  }
  // Not awaited: one branch of a tee settles only when the other is cancelled too.
  reader.cancel().catch(() => {})
  return concat(chunks)
}

const notBytes = (): never => fail('body_unavailable', 'The body must be the raw text or bytes')

async function read({ message, content }: MessageView, limit: number): Promise<Bytes> {
  try {
    if (!isFetch(message)) {
      return (
        toBytes(typeof content === 'function' ? await (content as BodyReader)(limit) : (content ?? '')) ??
        notBytes()
      )
    }
    const clone = cloneMessage(message)
    // Firefox has no `body` on a Request.
    return await readStream(clone.body ?? (await clone.blob()).stream(), limit)
  } catch (cause) {
    failFrom(cause, 'body_unavailable', 'The body could not be read')
  }
}

/** True if the message is known to have no body, without reading. */
export const lacksBody = ({ message, content }: MessageView): boolean =>
  isFetch(message) ? message.body === null && !message.bodyUsed : content == null

/** The whole body, within `limits.bodyBytes`. The message's own stays readable. */
export const readBody = (view: MessageView): Promise<Bytes> =>
  view.once('@body', async () => {
    const { limits } = view.context
    const body = await read(view, limits.bodyBytes)
    checkLimit(body.length, limits, 'bodyBytes')
    return body
  })

/** Reads no further than the first byte. */
export const hasBody = (view: MessageView): Promise<boolean> =>
  view.once('@any', async () => !lacksBody(view) && (await read(view, 0)).length > 0)

/** Whether the message states a content coding. */
export const isEncoded = (view: MessageView): boolean =>
  !/^(identity)?$/i.test(view.field('content-encoding') ?? '')

/** Frees the connection of a response that will not be read. */
export const discard = (response: Response): void => void response.body?.cancel().catch(() => {})
