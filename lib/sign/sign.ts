import type { Message, RequestMessage, ResponseMessage } from '../message/types.js'
import type { SignOptions } from './options.js'
import { createSignedFields, createSignedRequest, createSignedResponse } from './outgoing.js'
import { toSignPolicy } from './policy.js'
import { addSignature } from './rfc9421.js'

/**
 * Returns a signed copy of a request. By default the signature covers the method, authority, path,
 * query, content type and body. Earlier signatures stay.
 *
 * @throws {SignatureError} `invalid_key`, `algorithm_mismatch`, `unsupported_algorithm`,
 * `invalid_component`, `missing_component`, `digest_mismatch`, `body_unavailable`, `malformed_signature`
 * for a label that is taken, or `unavailable` if your own signer fails or WebCrypto is missing.
 * @throws {TypeError} For a mistake in the options.
 * @example
 * ```ts
 * import { importKey, signRequest } from 'httpseal'
 *
 * const key = await importKey(privatePem, { keyid: 'shop-1' })
 * const request = new Request('https://api.example/orders', { method: 'POST', body })
 * const response = await fetch(await signRequest(request, { key }), { redirect: 'manual' })
 * ```
 */
export async function signRequest<T extends RequestMessage>(request: T, options: SignOptions): Promise<T> {
  return await createSignedRequest(request, toSignPolicy(options), addSignature)
}

/**
 * Returns a signed copy of a response. By default the signature covers the status, content type and
 * body. With the `request` option it also covers that request's method, authority, path and query.
 *
 * @throws {SignatureError} `invalid_key`, `algorithm_mismatch`, `unsupported_algorithm`,
 * `invalid_component`, `missing_component`, `digest_mismatch`, `body_unavailable`, `malformed_signature`
 * for a label that is taken, or `unavailable` if your own signer fails or WebCrypto is missing.
 * @throws {TypeError} For a mistake in the options.
 * @example
 * ```ts
 * import { signResponse } from 'httpseal'
 *
 * const signed = await signResponse(Response.json({ id: 1 }), { key, request })
 * ```
 */
export async function signResponse<T extends ResponseMessage>(response: T, options: SignOptions): Promise<T> {
  return await createSignedResponse(response, toSignPolicy(options), addSignature)
}

/**
 * Signs a message and returns only the headers to set on it, by lower-case name. It is for a client
 * that is not `fetch`, which must then send the message exactly as it was given here.
 *
 * @throws {SignatureError} `invalid_key`, `algorithm_mismatch`, `unsupported_algorithm`,
 * `invalid_component`, `missing_component`, `digest_mismatch`, `body_unavailable`, `malformed_signature`
 * for a label that is taken, or `unavailable` if your own signer fails or WebCrypto is missing.
 * @throws {TypeError} For a mistake in the options.
 * @example
 * ```ts
 * import { signatureHeaders } from 'httpseal'
 *
 * const headers = { 'content-type': 'application/json' }
 * Object.assign(headers, await signatureHeaders({ method: 'POST', url, headers, body }, { key }))
 * ```
 */
export async function signatureHeaders(
  message: Message,
  options: SignOptions,
): Promise<Record<string, string>> {
  return await createSignedFields(message, toSignPolicy(options), addSignature)
}
