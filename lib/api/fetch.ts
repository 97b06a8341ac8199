// `createFetch`.
import type { Fetch, FetchOptions, ForeignFetch, ForeignFetchOptions } from '../client/options.js'
import { toClientPolicy } from '../client/policy.js'
import { toSenderFactory } from '../client/sign.js'
import { toResponseCheck } from '../client/verify.js'
import { createClient } from '../compat/client.js'
import { fromResponseVerifyFunction, toFunctionSender } from '../compat/client-functions.js'
import { UNSIGNED_SENDER } from '../hops/follow.js'
import type { Sender } from '../hops/hop.js'
import { checkOptions } from '../options.js'
import { CREDENTIAL_FIELDS } from '../protocols/credentials.js'

function toSenders(sign: FetchOptions['sign']): () => Sender {
  if (sign === undefined) {
    return () => UNSIGNED_SENDER
  }
  return typeof sign === 'function' ? () => toFunctionSender(sign) : toSenderFactory(sign)
}

/**
 * Makes a `fetch` that signs each request, redirects and retries included, and can verify each response against
 * the request that was sent.
 *
 * Without `verify` it does **not** check responses at all. With it, it does not check the status: a signed 500
 * resolves, as it does in `fetch`. An abort cancels the body that is being read.
 *
 * @throws {SignatureError} From the function that it returns, which otherwise rejects as `fetch` does: the
 * codes of `signRequest`, such as `invalid_component`, and those of `verifyResponse`, such as
 * `missing_signature` or `bad_signature`.
 * @throws {TypeError} For a mistake in the options.
 * @example
 * ```ts
 * import { createFetch, importKey } from 'httpseal'
 *
 * const signedFetch = createFetch({ sign: { key }, verify: { key: await importKey(publicPem) } })
 * const answer = await signedFetch(url, { method: 'POST', body })
 * ```
 */
export function createFetch(options?: FetchOptions): Fetch
/**
 * Makes a signing `fetch` over that of undici or node-fetch. It takes that library's options too. For a form of the
 * form-data package, pass its `getBuffer()` with its `getHeaders()`.
 *
 * Without `verify` it does **not** check responses at all. With it, it does not check the status: a signed
 * 500 resolves, as it does in `fetch`.
 *
 * @throws {SignatureError} From the function that it returns, which otherwise rejects as `fetch` does: the
 * codes of `signRequest`, such as `invalid_component`, and those of `verifyResponse`, such as
 * `missing_signature` or `bad_signature`.
 * @throws {TypeError} For a mistake in the options.
 * @example
 * ```ts
 * import { createFetch } from 'httpseal'
 * import { Agent, fetch } from 'undici'
 *
 * const signedFetch = createFetch({ sign: { key }, fetch })
 * const answer = await signedFetch(url, { dispatcher: new Agent({ connections: 10 }) })
 * ```
 */
export function createFetch<Init>(options: ForeignFetchOptions<Init>): ForeignFetch<Init>
// `Parameters` and `ReturnType` read the last overload, so the usual one is repeated.
/**
 * Makes a `fetch` that signs each request, and can verify each response.
 *
 * Without `verify` it does **not** check responses at all. With it, it does not check the status: a signed
 * 500 resolves, as it does in `fetch`.
 *
 * @throws {SignatureError} From the function that it returns, which otherwise rejects as `fetch` does: the
 * codes of `signRequest`, such as `invalid_component`, and those of `verifyResponse`, such as
 * `missing_signature` or `bad_signature`.
 * @throws {TypeError} For a mistake in the options.
 * @example
 * ```ts
 * import { createFetch } from 'httpseal'
 *
 * const answer = await createFetch({ sign: { key } })(url)
 * ```
 */
export function createFetch(options?: FetchOptions): Fetch
export function createFetch(options: object = {}): Fetch {
  const given: FetchOptions = options
  checkOptions(given, { sign: 'custom', verify: 'custom', fetch: 'custom', trustedOrigins: 'custom' })
  const { sign, verify, ...sending } = given
  const policy = toClientPolicy(sending, CREDENTIAL_FIELDS)
  if (verify === undefined) {
    return createClient(policy, toSenders(sign))
  }
  const responseCheck =
    typeof verify === 'function' ? fromResponseVerifyFunction(verify) : toResponseCheck(verify)
  return createClient({ ...policy, responseCheck }, toSenders(sign))
}
