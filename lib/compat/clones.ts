// A verify or sign function takes no signal, and may use up a body. These work round both, by way of `clone()`.
import { hasBody } from '../message/hidden-body.js'
import { takesNoBody } from '../message/kinds.js'
import { rebuildRequest, rebuildResponse } from '../message/rebuild.js'
import { cloneMessage, discard } from '../message/streams.js'
import { override, type Undo } from '../override.js'
import { copyOnDeno, type FetchVisit, isCopiedOnDeno } from '../server/fetch-visit.js'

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
export function abortClones(visit: FetchVisit, signal: AbortSignal): Undo {
  const { request } = visit
  const cloneUnwatched = request.clone.bind(request)
  function clone(): Request {
    const copy = cloneUnwatched()
    visit.hasOpenedBody = true
    if (!copy.body || !takesStream(copy)) {
      return copy
    }
    return rebuildRequest(copy, { body: copy.body.pipeThrough(new TransformStream(), { signal }) })
  }
  return override(request, 'clone', clone)
}

function isUnread({ body, bodyUsed }: Request): boolean {
  return !bodyUsed && !body?.locked
}

/** On Deno, puts a copy that can be cloned without a warning in place of the request. */
export function makeCloneable(visit: FetchVisit): void {
  const { request } = visit
  if (isCopiedOnDeno(request) && request.body && isUnread(request)) {
    visit.request = copyOnDeno(request, request.body)
  }
}

/**
 * Calls a function that may read the body of a request which goes on to the handler all the same. If it does, a
 * spare copy takes the request's place. Otherwise the original stays, since a runtime knows its connection by it.
 */
export async function withSpare<Result>(visit: FetchVisit, call: () => Promise<Result>): Promise<Result> {
  makeCloneable(visit)
  const { request } = visit
  if (!isUnread(request) || !hasBody(request)) {
    return await call()
  }
  const spare = cloneMessage(request)
  visit.hasOpenedBody = true
  try {
    return await call()
  } catch (error) {
    if (visit.isAbort(error)) {
      discard(spare)
    }
    throw error
  } finally {
    if (isUnread(request)) {
      // A clone that nobody reads would collect the whole body.
      discard(spare)
    } else {
      visit.request = spare
    }
  }
}
