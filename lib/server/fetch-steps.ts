// The steps of a guard for Fetch messages, which `guard` and the Hono middleware share.
import type { SignatureError } from '../errors.js'
import { isFetchRequest } from '../message/kinds.js'
import { discard } from '../message/streams.js'
import { checkOptions } from '../options.js'
import { carriesVerified } from '../verify/function-result.js'
import { stopOnAbort } from './abort.js'
import { STEP_OPTION_TYPES, type StepOptions, toGuardSteps } from './guard-steps.js'
import { toAnswer } from './problem.js'
import type { Answered } from './sign-step.js'
import { toQuietRequest } from './signal.js'
import { chooseUnread, discardSpare, makeSpare, readToVerdict } from './spare.js'
import { stripHeaders, stripUncovered } from './strip.js'
import { showsSignature } from './unsigned.js'
import { judge, type Leniency, logToConsole, report, type Verdict, type Visit } from './verdict.js'

export interface FetchStepOptions<In, Rest extends unknown[], Result, Lenient extends boolean>
  extends StepOptions<In, Response, Rest, Result>,
    Leniency<Lenient> {
  /**
   * Sees the real error of each refusal. It may return a `Response` to send instead, or `Headers` to add
   * to ours. Default: an error that is the server's own fault goes to `console.error`.
   */
  onError?: (error: SignatureError, request: In, ...rest: Rest) => unknown
  /** Hands on only the covered headers. A body that is not covered throws when read. Default `false`. */
  stripUncovered?: boolean
}

/** A request that may go on to the handler. */
interface Admission {
  readonly request: Request
  /** `undefined` unless the request has passed. */
  readonly verified: unknown
  /** Signs the handler's response, if the options ask for that. */
  finish(response: Response): Promise<Response>
}

type Decision = Admission | { readonly refusal: Response }

const FIRST_FINAL_STATUS = 200

/** `httpseal/stream` hands back the request whose body is checked as it is read. */
function findStreaming(result: unknown): Request | undefined {
  return carriesVerified(result) && isFetchRequest(result) ? result : undefined
}

function toVerified(result: unknown): unknown {
  return carriesVerified(result) ? result.verified : result
}

/** The request that still has the body. It has a `verified` member only if that is this guard's verdict. */
function chooseRequest(verdict: Verdict, request: Request, spare: Request | undefined): Request {
  const unread = spare ? chooseUnread(request, spare) : request
  if (verdict.standing !== 'verified') {
    Reflect.deleteProperty(unread, 'verified')
    return unread
  }
  const streaming = findStreaming(verdict.result)
  if (streaming && spare) {
    return Object.assign(unread, { verified: toVerified(streaming) })
  }
  return streaming ?? unread
}

/** Checks the options, and returns the function that decides on each request. */
export function toFetchGuard<Rest extends unknown[]>(
  options: FetchStepOptions<Request, Rest, unknown, boolean>,
): (request: Request, rest: Rest) => Promise<Decision> {
  checkOptions(options, { ...STEP_OPTION_TYPES, stripUncovered: 'boolean' })
  const { onError, allowUnsigned, reportOnly, stripUncovered: strips } = options
  const { verify, signer } = toGuardSteps(options)

  function toVisit(request: Request, rest: Rest): Visit {
    return {
      findHeader: (name) => request.headers.get(name),
      onError: onError && ((error) => onError(error, request, ...rest)),
      log: logToConsole,
      findSignal: () => request.signal,
      hasClientLeft: () => request.signal.aborted,
    }
  }

  async function verifyWhole(request: Request, rest: Rest, spare: Request | undefined): Promise<unknown> {
    const result = await verify(request, rest)
    const streaming = spare && findStreaming(result)
    if (streaming) {
      await readToVerdict(streaming, request.signal)
    }
    return result
  }

  /** Nothing of an unverified request is covered, but `reportOnly` promises the body. */
  function strip(request: Request, verified: unknown): Request {
    return verified === undefined && reportOnly ? stripHeaders(request) : stripUncovered(request, verified)
  }

  async function sign(response: Response, answered: Answered<Request, Rest>): Promise<Response> {
    // An upgrade must reach the runtime as the very object that it made, or as nothing at all on Bun.
    const isFinal = response?.status >= FIRST_FINAL_STATUS
    if (!signer || !isFinal) {
      return response
    }
    try {
      return await stopOnAbort(signer.sign(response, answered), response, answered.request.signal)
    } catch (error) {
      discard(response)
      throw error
    }
  }

  return async (received, rest) => {
    const request = toQuietRequest(received)
    const visit = toVisit(request, rest)
    const mayGoOnUnverified = reportOnly || (allowUnsigned && !showsSignature(visit.findHeader))
    const spare = mayGoOnUnverified ? makeSpare(request) : undefined
    let verdict: Verdict
    let custom: unknown
    try {
      verdict = await judge(verifyWhole(request, rest, spare), { allowUnsigned, reportOnly }, visit)
      custom = await report(verdict, visit)
    } catch (error) {
      discardSpare(spare)
      throw error
    }
    const answered = { request, rest, standing: verdict.standing, log: visit.log }
    if (verdict.standing === 'refused') {
      discardSpare(spare)
      return { refusal: await sign(toAnswer(verdict.error, custom), answered) }
    }
    const verified = verdict.standing === 'verified' ? toVerified(verdict.result) : undefined
    const whole = chooseRequest(verdict, request, spare)
    return {
      request: strips ? strip(whole, verified) : whole,
      verified,
      finish: (response) => sign(response, answered),
    }
  }
}
