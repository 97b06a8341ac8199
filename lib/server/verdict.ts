// Whether a request goes on to the handler, and who is told if it did not pass.
import { SignatureError } from '../errors.js'
import { mayBeAboutOwnKey } from './fault.js'
import { isServerFault } from './problem.js'
import { type HeaderLookup, isUnsigned } from './unsigned.js'

/** The options that let a request through that is not verified. */
export interface Leniency<Flag extends boolean = boolean> {
  /**
   * A request with no signature reaches the handler, with `verified` undefined. A bad signature is still
   * refused, and so is half of one, or one with another label, tag or format. Default `false`.
   */
  allowUnsigned?: Flag
  /**
   * Nothing is refused. Every request reaches the handler with its whole body, and `verified` is undefined
   * unless it passed. `onError` is told of each refusal that was not made. Default `false`.
   */
  reportOnly?: Flag
}

/** Shows an error to the server's operator. */
export type Log = (error: unknown) => void

/** What an adapter knows of one request. */
export interface Visit {
  readonly findHeader: HeaderLookup
  /** Calls the `onError` option; `undefined` if there is none. */
  readonly onError: ((error: SignatureError) => unknown) | undefined
  readonly log: Log
  /** Only a Fetch request has one. */
  findSignal?(): AbortSignal
  hasClientLeft(): boolean
}

export type Verdict =
  | { readonly standing: 'verified'; readonly result: unknown }
  /** It goes on to the handler. `error` is the refusal that `reportOnly` did not make. */
  | { readonly standing: 'unverified'; readonly error?: SignatureError }
  | { readonly standing: 'refused'; readonly error: SignatureError }

export function logToConsole(error: unknown): void {
  console.error('httpseal:', error)
}

const MILLISECONDS_BETWEEN_DOUBTS = 60_000

/** It is shared by all guards, since a program may make a new one for each request. */
let doubtLoggedAt = Number.NEGATIVE_INFINITY

/** Logs what may be the server's fault. A stranger can cause it too, so it is logged at most once a minute. */
function logDoubt(error: SignatureError, log: Log): void {
  const now = Date.now()
  // The clock may have been set back.
  if (Math.abs(now - doubtLoggedAt) >= MILLISECONDS_BETWEEN_DOUBTS) {
    doubtLoggedAt = now
    log(error)
  }
}

/** Without `onError`, a fault of the server's own is logged, since only the peer sees the answer. */
async function tell(error: SignatureError, { onError, log, hasClientLeft }: Visit): Promise<unknown> {
  if (onError) {
    return await onError(error)
  }
  const isCutOffByClient = error.code === 'body_unavailable' && hasClientLeft()
  if (isServerFault(error) && !isCutOffByClient) {
    log(error)
  } else if (mayBeAboutOwnKey(error)) {
    logDoubt(error, log)
  }
  return undefined
}

/** Anything but a refusal is thrown on. Under `reportOnly`, even a mistake in the program stops no request. */
function toRefusalError(thrown: unknown, { reportOnly }: Leniency, visit: Visit): SignatureError {
  if (thrown instanceof SignatureError) {
    return thrown
  }
  const signal = visit.findSignal?.()
  if (signal?.aborted && thrown === signal.reason) {
    throw thrown
  }
  if (reportOnly) {
    return new SignatureError('unavailable', 'Verifying failed', { cause: thrown })
  }
  throw thrown
}

export async function judge(verifying: Promise<unknown>, leniency: Leniency, visit: Visit): Promise<Verdict> {
  try {
    return { standing: 'verified', result: await verifying }
  } catch (thrown) {
    const error = toRefusalError(thrown, leniency, visit)
    if (leniency.allowUnsigned && isUnsigned(error, visit.findHeader)) {
      return { standing: 'unverified' }
    }
    return { standing: leniency.reportOnly ? 'unverified' : 'refused', error }
  }
}

/** Tells of the verdict's error, if it has one. For a refusal it gives what `onError` returned. */
export async function report(verdict: Verdict, visit: Visit): Promise<unknown> {
  if (verdict.standing === 'refused') {
    return await tell(verdict.error, visit)
  }
  if (verdict.standing === 'unverified' && verdict.error) {
    // A guard that only watches must not stop a request, even if `onError` throws.
    await tell(verdict.error, visit).catch(visit.log)
  }
  return undefined
}
