// The one path of every guard: ask the verifier, and then decide whether the request goes on to the handler.
import { SignatureError } from '../errors.js'
import { showsSignature } from '../formats/unsigned.js'
import { UnsetKeyError } from '../keys/import-error.js'
import { type Log, logOnceAMinute } from '../log.js'
import type { RequestMessage } from '../message/types.js'
import { type Answer, type Refusal, refuse } from '../verify/refusal.js'
import { type Arrival, type Pass, type Reception, type Ruling, toOutcome } from '../verify/verifier.js'
import type { Callback, GuardPolicy } from './policy.js'
import { withTakenBody } from './taken-body.js'

/** One request in a guard. Each adapter has its own kind. */
export interface Visit<In extends RequestMessage = RequestMessage> extends Arrival {
  toMessage(reception: Reception): In | Promise<In>
  /** What `toMessage` was last given and gave, to which a signed response is bound. A bad target leaves it unset. */
  readonly received: { readonly request: In; readonly reception: Reception } | undefined
  /** What follows the message in a call to a verify or sign function. */
  readonly rest: readonly unknown[]
  /** What follows the first argument of `onError` and `onResult`. */
  readonly frameworkArguments: readonly unknown[]
  readonly log: Log
  /** Whether this was thrown because the client has left. */
  isAbort(thrown: unknown): boolean
  /** Why the handler can no longer get what was verified, if that is so. */
  findLoss?(): SignatureError | undefined
}

export type Admission =
  | { readonly kind: 'verified'; readonly pass: Pass; readonly refusal?: undefined }
  /** It goes on to the handler. `refusal` is the one that `reportOnly` did not make. */
  | { readonly kind: 'unverified'; readonly refusal?: Refusal }
  | { readonly kind: 'refused'; readonly refusal: Refusal }

type AnyPolicy<Visited extends Visit> = Omit<GuardPolicy<RequestMessage, unknown, Visited>, 'signer'>

const FIRST_SERVER_ERROR = 500

export function callWith(callback: Callback, first: unknown, rest: readonly unknown[]): unknown {
  return Reflect.apply(callback, undefined, [first, ...rest])
}

/** `onResult` only observes, so it is not waited for, and its own failure is only logged. */
async function observe(
  onResult: Callback,
  ruling: Ruling,
  milliseconds: number,
  visit: Visit,
): Promise<void> {
  try {
    await callWith(onResult, { ...toOutcome(ruling), milliseconds }, visit.frameworkArguments)
  } catch (error) {
    visit.log(error)
  }
}

/** The code alone does not tell: half a signature, or one of another label, tag or format, gets it too. */
function isUnsigned({ error }: Refusal, visit: Visit): boolean {
  return error.code === 'missing_signature' && !showsSignature(visit)
}

/** Asks the verifier. It throws for a mistake in the program, unless `reportOnly` says that nothing stops a request. */
export async function admit<Visited extends Visit>(
  policy: AnyPolicy<Visited>,
  visit: Visited,
): Promise<Admission> {
  const { onResult, allowUnsigned, reportOnly } = policy
  const start = onResult ? performance.now() : 0
  let ruling: Ruling
  try {
    ruling = await policy.rule(visit)
    if (ruling.ok && policy.takeBody) {
      ruling = await withTakenBody(ruling)
    }
  } catch (cause) {
    if (!reportOnly || visit.isAbort(cause)) {
      throw cause
    }
    ruling = refuse(new SignatureError('unavailable', 'Verifying failed', { cause }))
  }
  const loss = ruling.ok ? visit.findLoss?.() : undefined
  ruling = loss ? refuse(loss) : ruling
  if (onResult) {
    void observe(onResult, ruling, performance.now() - start, visit)
  }
  if (ruling.ok) {
    return { kind: 'verified', pass: ruling }
  }
  if (allowUnsigned && isUnsigned(ruling, visit)) {
    return { kind: 'unverified' }
  }
  return { kind: reportOnly ? 'unverified' : 'refused', refusal: ruling }
}

/** Logs a fault that is, or may be, the server's own, since only the sender sees the answer. */
export function logIfServerFault(refusal: Refusal, log: Log): void {
  if (refusal.answer().status >= FIRST_SERVER_ERROR) {
    log(refusal.error)
  } else if (refusal.error instanceof UnsetKeyError) {
    // A resolver imported nothing: a variable is not set, or a stranger made up the keyid.
    logOnceAMinute(refusal.error, log)
  }
}

/** Tells `onError` of a refusal, or else the log. It gives what `onError` returned. */
export async function report<Visited extends Visit>(
  { onError, reportOnly }: AnyPolicy<Visited>,
  refusal: Refusal,
  visit: Visited,
): Promise<unknown> {
  if (!onError) {
    logIfServerFault(refusal, visit.log)
    return undefined
  }
  // A guard that only watches must not stop a request, even if `onError` throws.
  return await (reportOnly ? onError(refusal, visit).catch(visit.log) : onError(refusal, visit))
}

/** The refusal's answer, with the `Headers` that `onError` may have returned. */
export function toAnswerWith(refusal: Refusal, returned: unknown): Answer {
  const answer = refusal.answer()
  if (returned === undefined || !(returned instanceof Headers)) {
    return answer
  }
  return { ...answer, headers: [...answer.headers.filter(([name]) => !returned.has(name)), ...returned] }
}
