// RFC 9110 section 10.1.1: a client that expects 100 Continue sends its body only when it is asked to.
// Node asks at once, unless the server has a `checkContinue` listener.
import { fail } from '../errors.js'
import { checkLimit, DEFAULT_LIMITS } from '../limits.js'
import type { PlainRequest } from '../message/types.js'
import { override } from '../server/override.js'
import { isHttp2, type NodeResponse } from './head.js'
import type { NodeRequest } from './incoming.js'

const CONTINUE = 100

function isClientWaiting(request: NodeRequest, response: NodeResponse): boolean {
  if (isHttp2(response)) {
    const wasAsked = response.stream.sentInfoHeaders?.some((head) => head[':status'] === CONTINUE)
    return request.headers.expect === '100-continue' && !wasAsked
  }
  // Nothing public tells whether Node, or the listener, has asked already.
  return Reflect.get(response, '_expect_continue') === true && Reflect.get(response, '_sent100') !== true
}

/** A body that is announced as too large is refused without being asked for. A limit of 0 allows no body. */
function checkAnnouncedLength({ headers }: NodeRequest, limit: number): void {
  const length = Number(headers['content-length'] ?? 0)
  if (limit === 0 && length > 0) {
    fail('insufficient_coverage', 'The signature does not cover the body: it needs a covered digest')
  }
  checkLimit(length, { ...DEFAULT_LIMITS, bodyBytes: limit }, 'bodyBytes')
}

/** The handler will ask for the body too, and the client must hear it only once. */
function askForBody(response: NodeResponse): void {
  response.writeContinue()
  override(response, 'writeContinue', (callback?: unknown) => {
    if (typeof callback === 'function') {
      process.nextTick(callback)
    }
    return true
  })
}

/** A body is read only once a signature has earned it, so that is also when it is asked for. */
export function continueOnRead(
  message: PlainRequest,
  request: NodeRequest,
  response: NodeResponse,
): PlainRequest {
  const { body: read } = message
  if (typeof read !== 'function' || !isClientWaiting(request, response)) {
    return message
  }
  return {
    ...message,
    async body(limit) {
      if (isClientWaiting(request, response)) {
        checkAnnouncedLength(request, limit)
        askForBody(response)
      }
      return await read(limit)
    },
  }
}
