import { type DigestClaim, settleClaims } from '../digest/covered.js'
import { failFrom } from '../errors.js'
import { checkLimit, type Limits } from '../limits.js'
import { checkUnread } from '../message/body.js'
import { rebuildRequest, rebuildResponse, takesNoBody } from '../message/rebuild.js'
import { isFetch, type MessageKind, MessageView } from '../message/view.js'
import { checkArgument } from '../options.js'
import type { Verified, VerifyOptions } from '../verify/options.js'
import { verifyView } from '../verify/pipeline.js'
import { toVerifyPolicy } from '../verify/policy.js'
import { rfc9421 } from '../verify/rfc9421.js'
import { checkBody, needsNoBody } from '../verify/steps.js'
import { createHashers } from './hasher.js'

/** A message whose signature has passed. Its body is **untrusted until it ends** without an error. */
export type Streaming<T> = T & { readonly verified: Verified }

function checkAsRead(
  { body, headers }: Request | Response,
  claims: readonly DigestClaim[],
  limits: Limits,
): ReadableStream<Uint8Array> {
  const hashers = createHashers(claims.map(({ algorithm }) => algorithm))
  const reader = (body as ReadableStream).getReader()
  const length = Number(headers.get('content-length') ?? Number.NaN) || Infinity
  let size = 0
  let held: Uint8Array | undefined

  async function pull(controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> {
    try {
      const { done, value } = await reader.read()
      if (done) {
        settleClaims(claims, await hashers.digests())
        if (held) controller.enqueue(held)
        return controller.close()
      }
      const chunk = await hashers.update(value)
      size += chunk.length
      checkLimit(size, limits, 'bodyBytes')
      if (chunk.length && size < length) return controller.enqueue(chunk)
      // Whoever counts to Content-Length would take the body for whole, so its last chunk waits for the verdict.
      const earlier = chunk.length ? held : undefined
      if (chunk.length) held = chunk
      return earlier ? controller.enqueue(earlier) : pull(controller)
    } catch (cause) {
      reader.cancel().catch(() => {})
      failFrom(cause, 'body_unavailable', 'The body could not be read')
    }
  }
  return new ReadableStream({ pull, cancel: (reason) => reader.cancel(reason) }, { highWaterMark: 0 })
}

async function verify<T extends Request | Response>(
  message: T,
  options: VerifyOptions,
  kind: MessageKind,
): Promise<Streaming<T>> {
  const policy = toVerifyPolicy(options)
  const view = new MessageView(message, policy, kind)
  checkArgument(isFetch(message), 'The message', 'a Fetch Request or Response')
  const limits = { ...policy.limits, bodyBytes: options.limits?.bodyBytes ?? Infinity }
  const pending = new Map<string, readonly DigestClaim[]>()
  const verified = await verifyView(view, policy, rfc9421, (_, prepared, key) => {
    if (!message.body || takesNoBody(view.method) || !prepared.claims.length || needsNoBody(prepared, policy))
      return checkBody(view, prepared, key, policy)
    checkUnread(message)
    pending.set(prepared.base, prepared.claims)
    return undefined
  })
  const claims = pending.get(verified.base)
  if (claims) checkUnread(message)
  const body = claims && checkAsRead(message, claims, limits)
  const copy = 'method' in message ? rebuildRequest(message, { body }) : rebuildResponse(message, body)
  return Object.assign(copy as T, { verified })
}

/** Checks the signature now and the body as it is read. Read the returned request: on a mismatch its body errors. */
export const verifyRequest = (request: Request, options: VerifyOptions): Promise<Streaming<Request>> =>
  verify(request, options, 'request')

/** Checks the signature now and the body as it is read. Read the returned response: on a mismatch its body errors. */
export const verifyResponse = (response: Response, options: VerifyOptions): Promise<Streaming<Response>> =>
  verify(response, options, 'response')
