// The core's verifying functions: RFC 9421, with a key that the caller supplies.
import { findForget, type Verifier } from '../keys/types.js'
import type { RequestMessage, ResponseMessage } from '../message/types.js'
import { RequestView, ResponseView } from '../message/view.js'
import { checkArgument } from '../options.js'
import { isDerived } from '../rfc9421/signature-base.js'
import type { FoundKey, Verified, VerifierOptions, VerifyOptions, WithAccount } from './options.js'
import { judgeView, verifyView } from './pipeline.js'
import { toVerifyPolicy, type VerifyPolicy } from './policy.js'
import type { Answer, Reason } from './refusal.js'
import { hasSelectedSignature, rfc9421 } from './rfc9421.js'
import { applyStrictRules, type Judge, type RequestVerifier, toJudge, toVerifier } from './verifier.js'

export function toCoreJudge(
  policy: VerifyPolicy<Verified>,
  answerTo?: (reason: Reason) => Answer,
): Judge<Verified> {
  return toJudge({
    policy,
    recognizes: (headers) => hasSelectedSignature(headers, policy),
    judgeView: (view) => judgeView(view, policy, rfc9421),
    forget: findForget(policy.key),
    answerTo,
  })
}

/**
 * Makes a verifier, for a guard or for your own code. By default the method, authority, path, query and body must
 * be signed, and the signature must be fresh. Make it once, and keep it.
 *
 * Set `nonces` to refuse replays, and `origin` to refuse requests meant for another host. Authorization is up to you.
 *
 * @throws {TypeError} For a mistake in the options, such as an `origin` that is `undefined`.
 * @example
 * ```ts
 * import { createVerifier, memoryNonceStore } from 'httpseal'
 *
 * const verifier = createVerifier({ key, origin: 'https://api.example', nonces: memoryNonceStore() })
 *
 * const { keyid } = await verifier.verify(request)
 * ```
 */
export function createVerifier<Found extends FoundKey = Verifier>(
  options: VerifierOptions<VerifyOptions<Found>, Verified & WithAccount<Found>>,
): RequestVerifier<Verified & WithAccount<Found>>
export function createVerifier(options: VerifierOptions<VerifyOptions, Verified>): RequestVerifier {
  const policy = toVerifyPolicy(applyStrictRules(options))
  const namesOnlyFields =
    options.required?.length && !policy.required.some(({ component }) => isDerived(component))
  checkArgument(
    !namesOnlyFields,
    'required',
    'a list that covers the URL, since it replaces the default. To add a header to the default, use alsoRequire',
  )
  return toVerifier(toCoreJudge(policy))
}

/**
 * Verifies a request's signature. By default the method, authority, path, query and body must be
 * signed, and the signature must be fresh. The body stays readable.
 *
 * A server should make a verifier once instead, with `createVerifier`, whose rules catch more mistakes.
 *
 * @returns The signature that passed.
 * @throws {SignatureError} If no signature passes. Its `code` says why.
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
export function verifyRequest<Found extends FoundKey = Verifier>(
  request: RequestMessage,
  options: VerifyOptions<Found>,
): Promise<Verified & WithAccount<Found>>
export async function verifyRequest(request: RequestMessage, options: VerifyOptions): Promise<Verified> {
  const policy = toVerifyPolicy(options)
  return await verifyView(new RequestView(request, policy), policy, rfc9421)
}

/**
 * Verifies a response's signature. By default the status and body must be signed, and the signature
 * must be fresh. The body stays readable.
 *
 * Pass `request`, or nothing shows which request the response answers.
 *
 * @returns The signature that passed.
 * @throws {SignatureError} If no signature passes. Its `code` says why. It is
 * `body_unavailable` if `fetch` has decompressed the body that the digest is of.
 * @throws {TypeError} For a mistake in the options.
 * @example
 * ```ts
 * import { verifyResponse } from 'httpseal'
 *
 * await verifyResponse(response, { key, request })
 * ```
 */
export function verifyResponse<Found extends FoundKey = Verifier>(
  response: ResponseMessage,
  options: VerifyOptions<Found>,
): Promise<Verified & WithAccount<Found>>
export async function verifyResponse(response: ResponseMessage, options: VerifyOptions): Promise<Verified> {
  const policy = toVerifyPolicy(options)
  return await verifyView(new ResponseView(response, policy), policy, rfc9421)
}
