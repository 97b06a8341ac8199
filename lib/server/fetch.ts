// A guard for Fetch messages, which `guard` and the Hono middleware share.
import { isFetchResponse } from '../message/kinds.js'
import { isInformational, rebuildResponse } from '../message/rebuild.js'
import { cancelOnFailure } from '../message/streams.js'
import { servesFetch } from '../runtime.js'
import { NOTHING_COVERED } from '../strip/covered.js'
import { stripHeaders, stripRequest } from '../strip/fetch.js'
import { toResponse } from '../verify/refusal.js'
import { type Admission, admit, report, toAnswerWith } from './admission.js'
import { FetchVisit } from './fetch-visit.js'
import type { GuardPolicy } from './policy.js'
import { signOrLeave } from './signing/signer.js'

export type FetchGuardPolicy = GuardPolicy<Request, Response, FetchVisit>

/** The application's part. `verified` is `undefined` unless the request has passed. */
type Serve<Served> = (request: Request, verified: unknown) => Served | Promise<Served>

/** A stream buffers this much unasked, so a smaller upload is off the connection whether or not it is read. */
const LARGEST_BUFFERED_BYTES = 16 * 1024

/**
 * A server on Node cannot drain an upload whose stream was opened, and resets the connection later, under the next
 * request. So the client is told not to send one.
 */
function blocksConnection(visit: FetchVisit, { kind }: Admission): boolean {
  if (!visit.hasOpenedBody || servesFetch() || (kind !== 'refused' && visit.request.bodyUsed)) {
    return false
  }
  const length = Number(visit.findHeader('content-length'))
  return visit.findHeader('transfer-encoding') !== undefined || length > LARGEST_BUFFERED_BYTES
}

function withConnectionClose(response: Response): Response {
  const copy = rebuildResponse(response)
  copy.headers.set('connection', 'close')
  return copy
}

function toHandlersRequest(policy: FetchGuardPolicy, visit: FetchVisit, admission: Admission): Request {
  const { request } = visit
  if (admission.kind !== 'verified') {
    // `httpseal/stream` leaves its result on a request, where it would pass for this guard's.
    Reflect.deleteProperty(request, 'verified')
  }
  if (!policy.stripUncovered) {
    return request
  }
  const covered = admission.kind === 'verified' ? admission.pass.covered : NOTHING_COVERED
  visit.hasOpenedBody ||= !covered.isBodyBound
  // Nothing of an unverified request is covered, but `reportOnly` promises the body.
  return admission.kind !== 'verified' && policy.reportOnly
    ? stripHeaders(request)
    : stripRequest(request, covered)
}

/** Answers a refused request, or has `serve` answer it. Hono's handlers may leave a request unanswered. */
export async function guardRequest<Served extends Response | undefined>(
  policy: FetchGuardPolicy,
  request: Request,
  rest: readonly unknown[],
  serve: Serve<Served>,
): Promise<Response | Served> {
  const visit = new FetchVisit(request, rest, policy)
  const admission = await admit(policy, visit)
  const returned = admission.refusal && (await report(policy, admission.refusal, visit))

  let answer: Response | Served
  if (admission.kind === 'refused') {
    answer = isFetchResponse(returned) ? returned : toResponse(toAnswerWith(admission.refusal, returned))
  } else {
    const verified = admission.kind === 'verified' ? admission.pass.verified : undefined
    answer = await serve(toHandlersRequest(policy, visit, admission), verified)
  }

  const isClosing = blocksConnection(visit, admission)
  // An upgrade must reach the runtime as the very object that it made, or as nothing at all on Bun.
  if (!(isClosing || policy.signer) || !answer || isInformational(answer.status)) {
    return answer
  }
  const response = isClosing ? withConnectionClose(answer) : answer
  if (!policy.signer) {
    return response
  }
  return await cancelOnFailure(
    response,
    signOrLeave(policy.signer, response, visit, admission),
    request.signal,
  )
}
