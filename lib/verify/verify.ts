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
 * It does **not** check for replay without `nonces`, that the host is yours without `origin`, or ever what
 * the signer is permitted to do.
 *
 * @returns The signature that passed.
 * @throws {SignatureError} `missing_signature`, `malformed_signature`, `invalid_component`,
 * `missing_component`, `insufficient_coverage`, `missing_parameter`, `expired`, `not_yet_valid`,
 * `unknown_key`, `invalid_key`, `algorithm_mismatch`, `unsupported_algorithm`, `bad_signature`,
 * `digest_mismatch`, `body_unavailable`, `rejected`, `replayed`, `limit_exceeded` or `unavailable`.
 * @throws {TypeError} For a mistake in the options.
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
 * It does **not** check which request the response answers without the `request` option, for replay without
 * `nonces`, or ever what the signer is permitted to do.
 *
 * @returns The signature that passed.
 * @throws {SignatureError} `missing_signature`, `malformed_signature`, `invalid_component`,
 * `missing_component`, `insufficient_coverage`, `missing_parameter`, `expired`, `not_yet_valid`,
 * `unknown_key`, `invalid_key`, `algorithm_mismatch`, `unsupported_algorithm`, `bad_signature`,
 * `digest_mismatch`, `body_unavailable`, `rejected`, `replayed`, `limit_exceeded` or `unavailable`. It is
 * `body_unavailable` if `fetch` has decompressed the body that the digest is of.
 * @throws {TypeError} For a mistake in the options.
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
