import { fail } from '../errors.js'
import type { PlainRequest } from '../message/types.js'
import { override } from '../override.js'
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

/** A limit of 0 asks whether there is a body. One that is announced is refused without being asked for. */
function checkNoneAnnounced({ headers }: NodeRequest, limit: number): void {
  if (limit === 0 && Number(headers['content-length']) > 0) {
    fail('insufficient_coverage', 'The signature does not cover the body: it needs a covered digest')
  }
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
        checkNoneAnnounced(request, limit)
        askForBody(response)
      }
      return await read(limit)
    },
  }
}
