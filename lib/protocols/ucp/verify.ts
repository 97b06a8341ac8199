// The verifying functions, and their options.
import {
  type Allow,
  type DiscoveryOptions,
  parseHttps,
  splitOptions,
  toDiscoveryPolicy,
  withOwnCache,
} from '../../discovery/admission.js'
import { forget } from '../../discovery/fetcher.js'
import type { RequestMessage, ResponseMessage } from '../../message/types.js'
import { RequestView, ResponseView } from '../../message/view.js'
import { checkArgument, checkOptions, isObject } from '../../options.js'
import type { ValidateOption, Verified, VerifierOptions, VerifyOptions } from '../../verify/options.js'
import { judgeView, verifyView } from '../../verify/pipeline.js'
import { checkKeySource, type KeySource, toKeylessPolicy, type VerifyPolicy } from '../../verify/policy.js'
import { applyStrictRules, type RequestVerifier, toJudge, toVerifier } from '../../verify/verifier.js'
import { type UcpPolicy, type UcpVerified, ucp, ucpWithKey } from './format.js'
import { PROFILE } from './profile.js'
import { toUcpAnswer } from './refusal.js'
import { REQUEST_COMPONENTS, RESPONSE_COMPONENTS } from './rules.js'

/** The core's options, less those that UCP settles. */
interface SharedOptions<Result>
  extends Omit<VerifyOptions, 'key' | 'validate' | 'allowUnsignedBody'>,
    ValidateOption<Result> {
  /** Components that must be covered besides UCP's own. Default: none. */
  required?: readonly string[]
  /** Parameters that must be there besides `keyid`. Default: none, since UCP makes `created` optional. */
  requiredParams?: readonly string[]
  /**
   * Considers only those of UCP's signatures that have this `tag`, or one of these. Default: all of UCP's, which
   * have no tag or, on a request, `web-bot-auth`.
   */
  tag?: string | readonly string[]
}

/** What a request must meet, and where its profile may be. */
export interface UcpVerifyOptions extends SharedOptions<UcpVerified>, DiscoveryOptions {
  /** The origins of the platforms that you trust, or a predicate. With an open one, pass `publicFetch` as `fetch`. */
  allow: Allow
}

/** What a response must meet, with the key from a profile. */
export interface UcpResponseVerifyOptions extends Omit<UcpVerifyOptions, 'allow'> {
  /** The HTTPS URL of the profile of the party that you called: for a business, its `/.well-known/ucp`. */
  profile: string
  /** Default: any host that is not a private or loopback address. */
  allow?: Allow
}

/** What a response must meet, with a key that you hold. */
export interface UcpKeyVerifyOptions extends SharedOptions<Verified>, Pick<VerifyOptions, 'key'> {}

function toUcpPolicy<Result>(
  options: SharedOptions<Result> & { key?: KeySource },
  components: readonly string[],
): VerifyPolicy<Result> {
  const { required = [], requiredParams = [] } = options
  checkOptions({ required, requiredParams }, { required: 'list', requiredParams: 'list' })
  const policy = toKeylessPolicy({
    ...options,
    required: [...components, ...required],
    requiredParams: ['keyid', ...requiredParams],
  })
  checkArgument(!policy.allowUnsignedBody, 'allowUnsignedBody', 'left out, since UCP covers every body')
  return policy
}

function toRequestPolicy(options: UcpVerifyOptions): UcpPolicy<UcpVerified> {
  const [fetching, core] = splitOptions(options)
  checkArgument(fetching.allow !== undefined, 'allow', 'given: a list of origins or a function')
  const policy = toUcpPolicy(core, REQUEST_COMPONENTS)
  checkArgument(policy.key === undefined, 'key', "left out, since it comes from the signer's profile")
  return { ...policy, discovery: toDiscoveryPolicy(fetching, core.now) }
}

/**
 * Makes a verifier for UCP requests and webhooks, which answers a refusal with UCP's status and `{ code, content }`.
 * The key comes from the profile that `UCP-Agent` names. Take the signer from `identity.profile`, and never from
 * that header. In `oneOf` it recognizes a request that has `UCP-Agent`.
 *
 * UCP leaves replay to `Idempotency-Key`, and a signature without `created` never expires.
 *
 * @throws {TypeError} For a mistake in the options.
 * @example
 * ```ts
 * import { guard } from 'httpseal'
 * import { createVerifier } from 'httpseal/ucp'
 *
 * const verify = createVerifier({ allow: ['https://platform.example'], origin: 'https://shop.example' })
 * export const handler = guard((_request, { identity }) => Response.json(identity), { verify })
 * ```
 */
export function createVerifier(
  options: VerifierOptions<UcpVerifyOptions, UcpVerified>,
): RequestVerifier<UcpVerified> {
  const policy = withOwnCache(toRequestPolicy(applyStrictRules(options)))
  return toVerifier(
    toJudge({
      policy,
      recognizes: (headers) => headers.value('ucp-agent') !== undefined,
      judgeView: (view) => judgeView(view, policy, ucp),
      forget: (url) => forget(policy.discovery, PROFILE, url),
      answerTo: toUcpAnswer,
    }),
  )
}

/**
 * Verifies a UCP request or webhook with a key from the profile that its `UCP-Agent` names. In the dual form,
 * a key that the profile does not list may come from `Signature-Agent`, and that URL is then the identity.
 *
 * UCP leaves replay to `Idempotency-Key`, and a signature without `created` never expires. Take the signer from
 * `identity.profile`, and never from the header.
 *
 * @throws {SignatureError} `unknown_key` if the profile's URL is bad or not allowed, or does not list the key;
 * `unavailable` if it cannot be fetched; `unsupported_algorithm`; or another code of the core's
 * `verifyRequest`. {@link onError} turns each into UCP's code.
 * @throws {TypeError} For a mistake in the options.
 * @example
 * ```ts
 * import { verifyRequest } from 'httpseal/ucp'
 *
 * const allow = ['https://platform.example']
 * const { identity } = await verifyRequest(request, { allow, origin: 'https://shop.example' })
 * console.log(identity.profile)
 * ```
 */
export async function verifyRequest(
  request: RequestMessage,
  options: UcpVerifyOptions,
): Promise<UcpVerified> {
  const policy = toRequestPolicy(options)
  return await verifyView(new RequestView(request, policy), policy, ucp)
}

function verifyByProfile(response: ResponseMessage, options: UcpResponseVerifyOptions): Promise<UcpVerified> {
  const [{ allow = () => true, ...fetching }, { profile, ...core }] = splitOptions(options)
  checkArgument(parseHttps(profile), 'profile', 'an HTTPS URL, unless key is given')
  const policy = toUcpPolicy(core, RESPONSE_COMPONENTS)
  const discovery = toDiscoveryPolicy({ ...fetching, allow }, core.now)
  return verifyView(new ResponseView(response, policy), { ...policy, discovery, profile }, ucp)
}

function verifyByKey(response: ResponseMessage, options: UcpKeyVerifyOptions): Promise<Verified> {
  const hasProfile = 'profile' in options && options.profile !== undefined
  checkArgument(!hasProfile, 'profile', 'left out if key is given')
  const policy = toUcpPolicy(options, RESPONSE_COMPONENTS)
  checkKeySource(policy.key)
  return verifyView(new ResponseView(response, policy), policy, ucpWithKey)
}

function holdsKey(options: UcpResponseVerifyOptions | UcpKeyVerifyOptions): options is UcpKeyVerifyOptions {
  return 'key' in options && options.key !== undefined
}

/**
 * Verifies a UCP response with a key from `profile`.
 *
 * UCP covers only the status and the body, so nothing shows that the response answers your request: compare the
 * ids in the body with those that you asked for. A signed 500 passes too.
 *
 * @throws {SignatureError} If the response is refused, as with `bad_signature`.
 * @throws {TypeError} For a mistake in the options.
 * @example
 * ```ts
 * import { verifyResponse } from 'httpseal/ucp'
 *
 * await verifyResponse(response, { profile: 'https://shop.example/.well-known/ucp' })
 * ```
 */
export function verifyResponse(
  response: ResponseMessage,
  options: UcpResponseVerifyOptions,
): Promise<UcpVerified>
/**
 * Verifies a UCP response with a `key` that you hold.
 *
 * UCP covers only the status and the body, so nothing shows that the response answers your request: compare the
 * ids in the body with those that you asked for. A signed 500 passes too.
 *
 * @throws {SignatureError} If the response is refused, as with `bad_signature`.
 * @throws {TypeError} For a mistake in the options.
 * @example
 * ```ts
 * import { importKey } from 'httpseal'
 * import { verifyResponse } from 'httpseal/ucp'
 *
 * await verifyResponse(response, { key: await importKey(publicPem) })
 * ```
 */
export function verifyResponse(response: ResponseMessage, options: UcpKeyVerifyOptions): Promise<Verified>
export async function verifyResponse(
  response: ResponseMessage,
  options: UcpResponseVerifyOptions | UcpKeyVerifyOptions,
): Promise<Verified> {
  checkArgument(isObject(options), 'options', 'an object')
  return await (holdsKey(options) ? verifyByKey(response, options) : verifyByProfile(response, options))
}
