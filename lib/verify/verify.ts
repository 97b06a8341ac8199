import type { RequestMessage, ResponseMessage } from '../message/types.js'
import { RequestView, ResponseView } from '../message/view.js'
import type { VerifyOptions } from './options.js'
import { verifyView } from './pipeline.js'
import { toVerifyPolicy } from './policy.js'
import type { Verified } from './result.js'
import { rfc9421 } from './rfc9421.js'

/**
 * Verifies a request's signature. By default the method, authority, path, query and body must be
 * signed, and the signature must be fresh. The body stays readable.
 *
 * It does **not** check for replay without `nonces`, that the request was meant for this server
 * without `origin`, or ever what the signer is permitted to do.
 *
 * @returns The signature that passed.
 * @throws {SignatureError} For every refusal, with one of the codes in `docs/errors.md`, such as
 * `missing_signature`, `insufficient_coverage`, `expired`, `unknown_key`, `bad_signature`,
 * `digest_mismatch` or `replayed`.
 * @example
 * ```ts
 * import { importKey, verifyRequest } from 'httpseal'
 *
 * const key = await importKey(publicPem)
 * const { keyid } = await verifyRequest(request, { key, origin: 'https://api.example' })
 * const order = await request.json()
 * ```
 */
export async function verifyRequest(request: RequestMessage, options: VerifyOptions): Promise<Verified> {
  const policy = toVerifyPolicy(options)
  return await verifyView(new RequestView(request, policy), policy, rfc9421)
}

/**
 * Verifies a response's signature. By default the status and body must be signed, and the signature
 * must be fresh. The body stays readable.
 *
 * It does **not** check which request the response answers without the `request` option, or for
 * replay without `nonces`.
 *
 * @returns The signature that passed.
 * @throws {SignatureError} As {@link verifyRequest} does, and `body_unavailable` if `fetch` has
 * decompressed the body that the digest is of.
 * @example
 * ```ts
 * import { verifyResponse } from 'httpseal'
 *
 * await verifyResponse(response, { key, request })
 * ```
 */
export async function verifyResponse(response: ResponseMessage, options: VerifyOptions): Promise<Verified> {
  const policy = toVerifyPolicy(options)
  return await verifyView(new ResponseView(response, policy), policy, rfc9421)
}
