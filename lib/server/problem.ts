// A refusal as an RFC 9457 problem.
import { SignatureError, type SignatureErrorCode } from '../errors.js'
import { isFetchResponse } from '../message/kinds.js'
import { queryLossOf } from '../message/view.js'
import { createChallenge } from '../verify/challenge.js'
import { findRefusal } from '../verify/refusal.js'
import { isAboutOwnKey, isAboutSendersEncoding } from './fault.js'

const Status = {
  badRequest: { status: 400, title: 'Bad Request' },
  unauthorized: { status: 401, title: 'Unauthorized' },
  tooLarge: { status: 413, title: 'Content Too Large' },
  serverError: { status: 500, title: 'Internal Server Error' },
  unavailable: { status: 503, title: 'Service Unavailable' },
} as const

type Status = (typeof Status)[keyof typeof Status]

/** Every other code is a 401. */
const STATUS_BY_CODE: Partial<Record<SignatureErrorCode, Status>> = {
  malformed_signature: Status.badRequest,
  invalid_component: Status.badRequest,
  limit_exceeded: Status.badRequest,
  body_unavailable: Status.serverError,
  unavailable: Status.unavailable,
}

/** Which of these a signature gets depends on which keys exist. */
const CODES_ABOUT_KEYS: readonly SignatureErrorCode[] = [
  'unknown_key',
  'invalid_key',
  'algorithm_mismatch',
  'bad_signature',
]

/** The first member of Signature-Error (Signature-Key section 5.2). */
const SIGNATURE_ERROR_CODE = /^error=(\w+)/

/** What a stranger is told. */
interface Problem {
  readonly title: string
  readonly status: number
  readonly code: SignatureErrorCode
  readonly detail: string
}

interface ProblemAnswer {
  /** The body, as JSON. */
  readonly problem: Problem
  readonly headers: [name: string, value: string][]
}

/** Which of several failed signatures is reported depends on the keys, so all of them are looked at. */
function listErrorsBeside(error: SignatureError): SignatureError[] {
  const failures = findRefusal(error)?.failures ?? []
  const errors = failures.filter(({ isAuthentic }) => !isAuthentic).map((failure) => failure.error)
  return errors.includes(error) ? errors : [error]
}

function toStatus(error: SignatureError): Status {
  if (error.limit === 'bodyBytes') {
    return Status.tooLarge
  }
  if (isAboutSendersEncoding(error)) {
    return Status.unauthorized
  }
  return STATUS_BY_CODE[error.code] ?? Status.unauthorized
}

function describe(error: SignatureError): Problem {
  const { title, status } = toStatus(error)
  return { title, status, code: error.code, detail: error.message }
}

/** It is the same whichever keys exist. A lost query is a fact of the request, so the sender may know of it. */
function describeMismatch(error: SignatureError): Problem {
  const view = findRefusal(error)?.view
  const queryLoss = view && queryLossOf(view)
  const detail = 'The signature does not match the message and a known key'
  const { title, status } = Status.unauthorized
  return { title, status, code: 'bad_signature', detail: queryLoss ? `${detail}. ${queryLoss}` : detail }
}

function toProblem(error: SignatureError): Problem {
  if (isAboutOwnKey(error)) {
    return { ...Status.serverError, code: error.code, detail: 'The server cannot load its own key' }
  }
  if (error.code === 'unavailable') {
    return { ...describe(error), detail: 'The signature cannot be checked now: try again later' }
  }
  const errors = listErrorsBeside(error)
  if (errors.some(({ code }) => CODES_ABOUT_KEYS.includes(code))) {
    return describeMismatch(error)
  }
  return describe(errors[0] ?? error)
}

export function isServerFault(error: SignatureError): boolean {
  return toProblem(error).status >= Status.serverError.status
}

/** Signature-Key section 5.2: the problem's type follows that field. */
function findProblemType(headers: Headers): string | undefined {
  const code = SIGNATURE_ERROR_CODE.exec(headers.get('signature-error') ?? '')?.[1]
  return code && `urn:ietf:params:sig-error:${code}`
}

/** Our answer to a refusal, before any `onError` has added to it. It needs no Fetch object, which on Node is slow to make. */
export function createProblemAnswer(error: SignatureError): ProblemAnswer {
  const problem = toProblem(error)
  const headers: [string, string][] = [
    ['content-type', 'application/problem+json'],
    ['cache-control', 'no-store'],
    ['x-content-type-options', 'nosniff'],
  ]
  const refusal = problem.status === Status.unauthorized.status ? findRefusal(error) : undefined
  const challenge = refusal && createChallenge(refusal)
  if (challenge) {
    headers.push(['accept-signature', challenge])
  }
  return { problem, headers }
}

function createProblemResponse(error: SignatureError, added?: Headers): Response {
  const { problem, headers: own } = createProblemAnswer(error)
  if (!added) {
    return new Response(JSON.stringify(problem), { status: problem.status, headers: own })
  }
  const headers = [...own.filter(([name]) => !added.has(name)), ...added]
  const body = JSON.stringify({ type: findProblemType(added), ...problem })
  return new Response(body, { status: problem.status, headers })
}

/** `custom` is what `onError` returned: a `Response` replaces ours, and `Headers` add to it. */
export function toAnswer(error: SignatureError, custom: unknown): Response {
  if (isFetchResponse(custom)) {
    return custom
  }
  return createProblemResponse(error, custom instanceof Headers ? custom : undefined)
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
  return createProblemResponse(error)
}
