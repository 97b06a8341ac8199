// An abort stops a guard's work on a body, also where a function of the caller's is reading it.
import { rebuildRequest, rebuildResponse, takesNoBody } from '../message/rebuild.js'
import { abortable, cancel, cloneMessage } from '../message/streams.js'
import { override, type Undo } from './override.js'

/** Settles as `work` on this message does. An abort cancels the message's body, and rejects with its reason. */
export async function stopOnAbort<Result>(
  work: Promise<Result>,
  message: Request | Response,
  signal: AbortSignal,
): Promise<Result> {
  try {
    return await abortable(work, signal)
  } catch (error) {
    if (signal.aborted && message.body) {
      cancel(message.body, signal.reason)
    }
    throw error
  }
}

/**
 * A sign function reads a clone of the response, and takes no signal. A stream's source stops only when
 * every clone is cancelled, so the next clone is made to follow the signal. The returned function undoes this.
 */
export function abortNextClone(response: Response, signal: AbortSignal): Undo {
  const undo = override(response, 'clone', clone)
  function clone(): Response {
    undo()
    const copy = cloneMessage(response)
    return copy.body ? rebuildResponse(copy, copy.body.pipeThrough(new TransformStream(), { signal })) : copy
  }
  return undo
}

/** Fetch builds none of the other requests with a stream for its body. */
function takesStream({ method, keepalive, mode }: Request): boolean {
  return !takesNoBody(method) && !keepalive && mode !== 'no-cors'
}

/** As {@link abortNextClone}, for a verify function. That may read the body more than once, so every clone follows. */
export function abortClones(request: Request, signal: AbortSignal): Undo {
  const cloneUnwatched = request.clone.bind(request)
  function clone(): Request {
    const copy = cloneUnwatched()
    if (!copy.body || !takesStream(copy)) {
      return copy
    }
    return rebuildRequest(copy, { body: copy.body.pipeThrough(new TransformStream(), { signal }) })
  }
  return override(request, 'clone', clone)
}
