// A request that does not pass may still reach the handler, and must then have its whole body.
import { checkLimit, DEFAULT_LIMITS } from '../limits.js'
import { hasBody } from '../message/hidden-body.js'
import { cancel, cloneMessage, readFetchBody } from '../message/streams.js'

function isUnread({ body, bodyUsed }: Request): boolean {
  return !bodyUsed && !body?.locked
}

/** A copy for the handler, in case a function of the caller's reads the body. `undefined` if there is none to read. */
export function makeSpare(request: Request): Request | undefined {
  return isUnread(request) && hasBody(request) ? cloneMessage(request) : undefined
}

/** A clone that nobody reads would collect the whole body. */
export function discardSpare(spare: Request | undefined): void {
  if (spare?.body) {
    cancel(spare.body)
  }
}

/** The original is preferred, since a runtime knows its connection by that very object. */
export function chooseUnread(request: Request, spare: Request): Request {
  if (!isUnread(request)) {
    return spare
  }
  discardSpare(spare)
  return request
}

/**
 * The stream verifier gives its verdict when the body ends, and a handler must know it before it starts.
 * The spare holds all that is read here, so the usual limit on a body in memory applies.
 */
export async function readToVerdict(streaming: Request, signal: AbortSignal): Promise<void> {
  const { length } = await readFetchBody(streaming, DEFAULT_LIMITS.bodyBytes, signal)
  checkLimit(length, DEFAULT_LIMITS, 'bodyBytes')
}
