// A refusal as an RFC 9457 problem.
import type { SignatureError, SignatureErrorCode } from '../errors.js'
import { createChallenge } from '../verify/challenge.js'
import { findRefusal } from '../verify/refusal.js'

const TITLES: Readonly<Record<number, string>> = {
  400: 'Bad Request',
  401: 'Unauthorized',
  413: 'Content Too Large',
  500: 'Internal Server Error',
  503: 'Service Unavailable',
}

const STATUS: Partial<Record<SignatureErrorCode, number>> = {
  malformed_signature: 400,
  invalid_component: 400,
  limit_exceeded: 400,
  body_unavailable: 500,
  unavailable: 503,
}

type Told = Pick<SignatureError, 'code' | 'message' | 'limit'>

const ABOUT_KEYS = /^(unknown_key|invalid_key|algorithm_mismatch|bad_signature)$/

/** What a stranger is told. Every error that depends on which keys exist looks the same. */
function publicError(error: SignatureError): Told {
  if (error.code === 'unavailable')
    return { code: error.code, message: 'The signature cannot be checked now: try again later' }
  // Which of several failed signatures is reported depends on the keys too.
  const failed = (findRefusal(error)?.failures ?? [])
    .filter(({ isAuthentic }) => !isAuthentic)
    .map((failure) => failure.error)
  const shown = failed.includes(error) ? failed : [error]
  return shown.some(({ code }) => ABOUT_KEYS.test(code))
    ? { code: 'bad_signature', message: 'The signature does not match the message and a known key' }
    : (shown[0] as SignatureError)
}

/** The answer to a refusal. `custom` is what `onError` returned: a `Response` replaces ours, `Headers` add to it. */
export function answer(error: SignatureError, custom: unknown): Response {
  if (typeof (custom as Response | undefined)?.clone === 'function') return custom as Response
  const { code, message, limit } = publicError(error)
  const status = limit === 'bodyBytes' ? 413 : (STATUS[code] ?? 401)
  const headers = new Headers({
    'content-type': 'application/problem+json',
    'cache-control': 'no-store',
    'x-content-type-options': 'nosniff',
  })
  const refusal = findRefusal(error)
  const challenge = status === 401 && refusal ? createChallenge(refusal) : undefined
  if (challenge) headers.set('accept-signature', challenge)
  if (custom instanceof Headers) for (const [name, value] of custom) headers.set(name, value)
  // Signature-Key section 5.2: the problem's type follows that field.
  const named = /^error=(\w+)/.exec(headers.get('signature-error') ?? '')?.[1]
  const type = named && `urn:ietf:params:sig-error:${named}`
  return new Response(JSON.stringify({ type, title: TITLES[status], status, code, detail: message }), {
    status,
    headers,
  })
}
