// A guard's `verify` function, made to rule as a verifier does.
import { bindsBody } from '../digest/binding.js'
import { SignatureError } from '../errors.js'
import { showsSignature } from '../formats/unsigned.js'
import { checkLimit, DEFAULT_LIMITS, UNLIMITED } from '../limits.js'
import { toBodyStream } from '../message/hidden-body.js'
import { isFetchRequest } from '../message/kinds.js'
import { abortable, discard, readStream } from '../message/streams.js'
import type { RequestMessage } from '../message/types.js'
import { RequestView } from '../message/view.js'
import { isObject, isStringList } from '../options.js'
import { callWith, type Visit } from '../server/admission.js'
import { type FetchVisit, findBodySignal } from '../server/fetch-visit.js'
import type { AnyGuardOptions, Callback } from '../server/policy.js'
import { type Covered, listFields, NOTHING_COVERED } from '../strip/covered.js'
import { type Refusal, refusalOf } from '../verify/refusal.js'
import { isVerifier, judgeOf, type Ruling } from '../verify/verifier.js'
import { abortClones, makeCloneable, withSpare } from './clones.js'
import { settleFunctionResult } from './function-result.js'

/** What the function returned, and that value's `verified` member. */
interface Returned {
  readonly result: unknown
  readonly verified: unknown
}

/** The lines of a signature base that hold the origin or the authority. */
const SIGNED_TARGET_URI = /^"@target-uri": (\w+:\/\/[^/?\n]*)/m
const SIGNED_AUTHORITY = /^(?:"@authority"|"host"|host): (.+)$/m

/** The function is asked before any verifier is known. */
const PLAIN_RECEPTION = { limits: DEFAULT_LIMITS }

/** For a copy of a result that has lost its `origin`. The base still shows which authority was signed. */
function findSignedOrigin(base: unknown, request: RequestMessage): string | undefined {
  if (typeof base !== 'string') {
    return undefined
  }
  const own = new URL(request.url)
  const authority = SIGNED_AUTHORITY.exec(base)?.[1]
  const signed = SIGNED_TARGET_URI.exec(base)?.[1] ?? (authority && `${own.protocol}//${authority}`)
  const origin = signed && URL.canParse(signed) ? new URL(signed).origin : undefined
  return origin === own.origin ? undefined : origin
}

/** What a result says is covered. The function may have copied a real result, or made one of its own. */
function guessCovered(verified: unknown, request: RequestMessage): Covered {
  const { components, origin, base }: Record<string, unknown> = isObject(verified) ? { ...verified } : {}
  const texts = isStringList(components) ? components : []
  return {
    components: texts,
    origin: typeof origin === 'string' ? origin : findSignedOrigin(base, request),
    isBodyBound: bindsBody(new RequestView(request, { limits: UNLIMITED }), listFields(texts)),
  }
}

/**
 * A function may throw `unknown_key` itself, where no policy is known to make a challenge from. So that a stranger
 * cannot tell that from a wrong signature, neither gets one.
 */
function withoutTellingChallenge(refusal: Refusal): Refusal {
  function answer() {
    const own = refusal.answer()
    return own.isMismatch
      ? { ...own, headers: own.headers.filter(([name]) => name !== 'accept-signature') }
      : own
  }
  return { ...refusal, answer }
}

async function callFunction(verify: Callback, message: RequestMessage, visit: Visit): Promise<Returned> {
  const result = await callWith(verify, message, visit.rest)
  return { result, verified: isVerifier(result) ? undefined : await settleFunctionResult(result) }
}

/** The one wrapper. `call` runs the function, and `toHandlersResult` picks what the handler gets. */
function toRule<Visited extends Visit>(
  { stripUncovered }: AnyGuardOptions,
  call: (message: RequestMessage, visit: Visited) => Promise<Returned>,
  toHandlersResult: (returned: Returned) => unknown,
): (visit: Visited) => Promise<Ruling> {
  async function rule(visit: Visited): Promise<Ruling> {
    const message = await visit.toMessage(PLAIN_RECEPTION)
    const returned = await call(message, visit)
    const { result, verified } = returned
    if (isVerifier(result)) {
      return await judgeOf(result).rule(visit)
    }
    const covered = stripUncovered ? guessCovered(verified || result, message) : NOTHING_COVERED
    return { ok: true, verified: toHandlersResult(returned), covered, judges: [] }
  }

  return async (visit) => {
    try {
      const ruling = await rule(visit)
      return ruling.ok ? ruling : withoutTellingChallenge(ruling)
    } catch (error) {
      if (error instanceof SignatureError) {
        return withoutTellingChallenge(refusalOf(error))
      }
      throw error
    }
  }
}

/** For the Node adapters, whose handlers get the function's whole result. */
export function fromNodeVerifyFunction(
  verify: Callback,
  options: AnyGuardOptions,
): (visit: Visit) => Promise<Ruling> {
  return toRule(
    options,
    (message, visit) => callFunction(verify, message, visit),
    ({ result }) => result,
  )
}

async function callUntilAbort(verify: Callback, visit: FetchVisit): Promise<Returned> {
  makeCloneable(visit)
  const { request } = visit
  const signal = findBodySignal(request)
  const undo = signal && abortClones(visit, signal)
  try {
    return await abortable(callFunction(verify, request, visit), signal)
  } catch (error) {
    if (signal?.aborted) {
      discard(request, signal.reason)
    }
    throw error
  } finally {
    undo?.()
  }
}

/** `httpseal/stream` hands back the request whose body is checked as it is read. */
function findStreaming({ result, verified }: Returned): Request | undefined {
  return verified && isFetchRequest(result) ? result : undefined
}

/**
 * For a request that reaches the handler even if it fails. The stream verifier decides when the body ends, so the
 * body is read now. The spare holds all of it, so the usual limit on a body in memory applies.
 */
async function callToTheEnd(verify: Callback, visit: FetchVisit): Promise<Returned> {
  const returned = await callUntilAbort(verify, visit)
  const streaming = findStreaming(returned)
  if (streaming) {
    const reading = { limit: DEFAULT_LIMITS.bodyBytes, signal: visit.request.signal }
    const { length } = await readStream(toBodyStream(streaming), reading)
    checkLimit(length, DEFAULT_LIMITS, 'bodyBytes')
  }
  return returned
}

/** For `guard` and Hono, whose handlers get the result's `verified` member if it has one. */
export function fromFetchVerifyFunction(
  verify: Callback,
  options: AnyGuardOptions,
): (visit: FetchVisit) => Promise<Ruling> {
  async function call(_message: RequestMessage, visit: FetchVisit): Promise<Returned> {
    const mayGoOnUnverified = options.reportOnly || (options.allowUnsigned && !showsSignature(visit))
    if (!mayGoOnUnverified) {
      const returned = await callUntilAbort(verify, visit)
      visit.request = findStreaming(returned) ?? visit.request
      return returned
    }
    const returned = await withSpare(visit, () => callToTheEnd(verify, visit))
    if (findStreaming(returned)) {
      Object.assign(visit.request, { verified: returned.verified })
    }
    return returned
  }
  return toRule(options, call, ({ result, verified }) => verified || result)
}
