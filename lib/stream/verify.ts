import { hasBody } from '../message/hidden-body.js'
import { checkKind, isFetch, type MessageKind, takesNoBody } from '../message/kinds.js'
import { rebuildRequest, rebuildResponse } from '../message/rebuild.js'
import { checkUnread } from '../message/streams.js'
import { type MessageView, toView } from '../message/view.js'
import { checkArgument } from '../options.js'
import { checkBody, isBodyAllowed } from '../verify/coverage.js'
import type { Format, Prepared } from '../verify/format.js'
import type { Verified, VerifyOptions } from '../verify/options.js'
import { checkAccepted, judgeView } from '../verify/pipeline.js'
import { toVerifyPolicy, type VerifyPolicy } from '../verify/policy.js'
import { type Rfc9421Types, rfc9421 } from '../verify/rfc9421.js'
import { checkAsRead } from './checked-body.js'

/** A message whose signature has passed. Its body is **untrusted until it ends** without an error. */
export type Streaming<T> = T & { readonly verified: Verified }

interface StreamPolicy extends VerifyPolicy {
  /** The message, if it has a body that can be handed on as a stream. */
  readonly streamed: Request | Response | undefined
}

interface StreamTypes extends Rfc9421Types {
  policy: StreamPolicy
}

function canStream(message: Request | Response, view: MessageView): boolean {
  const isGetOrHead = view.kind === 'request' && takesNoBody(view.method)
  return hasBody(message) && !isGetOrHead
}

/** Whether the digests are compared as the body is read. Any other body is checked at once, as in the core. */
function isDeferred(prepared: Prepared, policy: StreamPolicy): boolean {
  return policy.streamed !== undefined && prepared.digests.length > 0 && isBodyAllowed(prepared, policy)
}

const streaming: Format<StreamTypes> = {
  ...rfc9421,
  async checkBody(view, prepared, _key, policy) {
    if (policy.streamed && isDeferred(prepared, policy)) {
      checkUnread(policy.streamed)
    } else {
      await checkBody(view, prepared, policy)
    }
  },
}

async function verify(message: Request | Response, options: VerifyOptions, kind: MessageKind) {
  const core = toVerifyPolicy(options)
  checkKind(message, kind)
  checkArgument(isFetch(message), 'The message', 'a Fetch Request or Response')
  const view = toView(message, core)
  const policy = { ...core, streamed: canStream(message, view) ? message : undefined }
  // A body that is not held in memory needs no limit of its own.
  const limits = { ...policy.limits, bodyBytes: options.limits?.bodyBytes ?? Infinity }

  const judgement = await judgeView(view, policy, streaming)
  checkAccepted(judgement)
  const { prepared, result: verified } = judgement
  const body = isDeferred(prepared, policy) ? checkAsRead(message, prepared.digests, limits) : undefined
  return { body, verified }
}

/**
 * Checks a request's signature now, and its body as it is read, so that a body of any size needs no
 * memory. Read the request that is returned: on a mismatch its body errors instead of ending.
 *
 * The bytes are untrusted until then. The chunk that completes a stated `Content-Length` is held back until the
 * digest matches, so a reader that counts bytes cannot take a bad body for whole. `validate` has run, and the
 * nonce is spent, before the first byte is read.
 *
 * @throws {SignatureError} If the signature is refused. The body fails later, with `digest_mismatch`.
 * @throws {TypeError} For a mistake in the options.
 * @example
 * ```ts
 * import { verifyRequest } from 'httpseal/stream'
 *
 * declare const temporaryFile: WritableStream
 *
 * const checked = await verifyRequest(request, { key })
 * await checked.body?.pipeTo(temporaryFile)
 * console.log('A whole upload from', checked.verified.keyid)
 * ```
 */
export async function verifyRequest(request: Request, options: VerifyOptions): Promise<Streaming<Request>> {
  const { body, verified } = await verify(request, options, 'request')
  // Bun and Deno upgrade only the very request that they made, and without a body there is nothing to replace.
  const checked = body || hasBody(request) ? rebuildRequest(request, { body }) : request
  return Object.assign(checked, { verified })
}

/**
 * Checks a response's signature now, and its body as it is read. Read the response that is returned:
 * on a mismatch its body errors instead of ending, and the bytes are untrusted until then. Pass `request` to
 * check which request it answers.
 *
 * @throws {SignatureError} If the signature is refused. The body fails later, with `digest_mismatch`.
 * @throws {TypeError} For a mistake in the options.
 * @example
 * ```ts
 * import { verifyResponse } from 'httpseal/stream'
 *
 * const checked = await verifyResponse(response, { key, request })
 * const download = await checked.blob()
 * ```
 */
export async function verifyResponse(
  response: Response,
  options: VerifyOptions,
): Promise<Streaming<Response>> {
  const { body, verified } = await verify(response, options, 'response')
  return Object.assign(rebuildResponse(response, body), { verified })
}
