// A refusal is a value that belongs to one request, and makes its own answer. By default that is an RFC 9457 problem.
import { faultOf, SignatureError, type SignatureErrorCode } from '../errors.js'
import { lazy } from '../memo.js'
import { type MessageView, queryLossOf } from '../message/view.js'
import type { WantedComponent } from '../rfc9421/component.js'
import type { Candidate } from '../rfc9421/signature-fields.js'
import { createChallenge } from './challenge.js'
import type { Failure } from './failure.js'
import type { VerifyPolicy } from './policy.js'

/** What the pipeline knew when it refused a message. */
export interface Grounds {
  readonly view: MessageView
  readonly policy: VerifyPolicy
  /** What a challenge asks to have covered. It is `undefined` if the format has no `Accept-Signature`. */
  readonly required: readonly WantedComponent[] | undefined
  /** The signatures that were considered and did not pass. */
  readonly failures: readonly Failure[]
  /** Those that passed, if the message was refused all the same, as for a replay. */
  readonly passed: readonly Candidate[]
}

/** The response to a refused request. It is not a Fetch object, since on Node those are slow to make. */
export interface Answer {
  readonly status: number
  readonly headers: [name: string, value: string][]
  /** It is sent as JSON. */
  readonly body: object
  /** It is the one answer for an unknown key and a wrong signature. */
  readonly isMismatch?: boolean
}

/** Why a request was refused. */
export interface Reason {
  readonly error: SignatureError
  /** It is `undefined` for an error that did not come from the pipeline. */
  readonly grounds: Grounds | undefined
}

export interface Refusal extends Reason {
  readonly ok: false
  answer(): Answer
}

/** The member that leads from a thrown error to its refusal. Every copy of the package shares the symbol. */
const REFUSAL = /* @__PURE__ */ Symbol.for('httpseal.refusal')

const TITLES = {
  400: 'Bad Request',
  401: 'Unauthorized',
  413: 'Content Too Large',
  500: 'Internal Server Error',
  503: 'Service Unavailable',
}

const UNAUTHORIZED = 401

/** A sender's fault with any other code is a 401. */
const BAD_REQUEST_CODES: readonly SignatureErrorCode[] = [
  'malformed_signature',
  'invalid_component',
  'limit_exceeded',
]

/** Which of these a signature gets depends on which keys exist. */
const CODES_ABOUT_KEYS: readonly SignatureErrorCode[] = [
  'unknown_key',
  'invalid_key',
  'algorithm_mismatch',
  'bad_signature',
]

/** The body of the default answer. */
interface Problem {
  readonly title: string
  readonly status: number
  readonly code: SignatureErrorCode
  readonly detail: string
}

/** Whether the failure is this server's own. A key that fails outside the pipeline was not a peer's. */
export function isServerFault({ error, grounds }: Reason): boolean {
  const fault = faultOf(error)
  return fault === 'server' || (fault === 'key owner' && !grounds)
}

function toProblem(status: keyof typeof TITLES, code: SignatureErrorCode, detail: string): Problem {
  return { title: TITLES[status], status, code, detail }
}

function describeServerFault({ code, message }: SignatureError): Problem {
  if (code === 'unavailable') {
    return toProblem(503, code, 'The signature cannot be checked now: try again later')
  }
  return toProblem(500, code, code === 'body_unavailable' ? message : 'The server cannot load its own key')
}

function describeSendersFault({ code, message, limit }: SignatureError): Problem {
  if (limit === 'bodyBytes') {
    return toProblem(413, code, message)
  }
  return toProblem(BAD_REQUEST_CODES.includes(code) ? 400 : UNAUTHORIZED, code, message)
}

/** One answer for an unknown key and a wrong signature, so that key ids cannot be probed. */
function describeMismatch(grounds: Grounds | undefined): Problem {
  const detail = 'The signature does not match the message and a known key'
  // A lost query is a fact of the request, so the sender may know of it.
  const queryLoss = grounds && queryLossOf(grounds.view)
  return toProblem(UNAUTHORIZED, 'bad_signature', queryLoss ? `${detail}. ${queryLoss}` : detail)
}

/** The headers of an answer whose body is JSON of this media type. */
export function listAnswerHeaders(contentType: string): Answer['headers'] {
  return [
    ['content-type', contentType],
    ['cache-control', 'no-store'],
    ['x-content-type-options', 'nosniff'],
  ]
}

function toAnswer(problem: Problem, grounds: Grounds | undefined, isMismatch = false): Answer {
  const { status } = problem
  const headers = listAnswerHeaders('application/problem+json')
  const challenge = grounds && status === UNAUTHORIZED && createChallenge(grounds)
  if (challenge) {
    headers.push(['accept-signature', challenge])
  }
  return { status, headers, body: problem, isMismatch }
}

/** The RFC 9457 problem for a refusal. `isHidden` names further failures that are sent as a mere mismatch. */
export function toProblemAnswer(reason: Reason, isHidden?: (failure: Failure) => boolean): Answer {
  const { error, grounds } = reason
  if (isServerFault(reason)) {
    return toAnswer(describeServerFault(error), grounds)
  }
  // Which of several unproven signatures is reported depends on the keys, so all of them are looked at.
  const unproven = grounds?.failures.filter(({ stage }) => stage !== 'authentic') ?? []
  const beside = unproven.some((failure) => failure.error === error) ? unproven : []
  const isAboutKeys = [error, ...beside.map((failure) => failure.error)].some(({ code }) =>
    CODES_ABOUT_KEYS.includes(code),
  )
  if (isAboutKeys || (isHidden && beside.some(isHidden))) {
    return toAnswer(describeMismatch(grounds), grounds, true)
  }
  return toAnswer(describeSendersFault(beside[0]?.error ?? error), grounds)
}

type AnswerTo = (reason: Reason) => Answer

/** Keeps the makings of a refusal on its error, for code that gets only what was thrown. */
export function markRefused(error: SignatureError, grounds?: Grounds, answerTo?: AnswerTo): SignatureError {
  // They are behind a function, so that logging the error shows nothing of the request. A frozen error goes without.
  Reflect.defineProperty(error, REFUSAL, { value: () => ({ grounds, answerTo }), configurable: true })
  return error
}

export function refuse(
  error: SignatureError,
  grounds?: Grounds,
  answerTo: AnswerTo = toProblemAnswer,
): Refusal {
  markRefused(error, grounds, answerTo)
  return { ok: false, error, grounds, answer: lazy(() => answerTo({ error, grounds })) }
}

/** The refusal that an error was thrown for. One that the application made itself has no grounds. */
export function refusalOf(error: SignatureError): Refusal {
  const mark: { grounds?: Grounds; answerTo?: AnswerTo } | undefined = Reflect.get(error, REFUSAL)?.()
  return refuse(error, mark?.grounds, mark?.answerTo)
}

export function toResponse({ status, headers, body }: Answer): Response {
  return new Response(JSON.stringify(body), { status, headers })
}

/**
 * The `Response` with which `guard` would answer this error, for a framework that has no adapter. It is
 * an RFC 9457 problem with the code's status. A 401 has an `Accept-Signature` that would meet the policy,
 * and does not show which key ids exist.
 *
 * It does not log or sign. If the status is 500 or more, log the error yourself.
 *
 * @param error What a verifying function threw: the very object, since a copy gets no challenge.
 * @throws {unknown} The error itself if it is not a `SignatureError`, since that is no refusal.
 * @example
 * ```ts
 * import { refusalResponse, verifyRequest } from 'httpseal'
 *
 * export async function POST(request: Request): Promise<Response> {
 *   try {
 *     await verifyRequest(request, { key })
 *   } catch (error) {
 *     return refusalResponse(error)
 *   }
 *   return Response.json(await request.json())
 * }
 * ```
 */
export function refusalResponse(error: unknown): Response {
  if (!(error instanceof SignatureError)) {
    throw error
  }
  return toResponse(refusalOf(error).answer())
}
