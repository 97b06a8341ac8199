import { concat } from '../../bytes.js'
import { fail } from '../../errors.js'
import type { Verifier } from '../../keys/types.js'
import type { RequestMessage, ResponseMessage } from '../../message/types.js'
import { type MessageView, RequestView, ResponseView } from '../../message/view.js'
import { checkArgument } from '../../options.js'
import type { Candidate } from '../../rfc9421/signature-fields.js'
import { checkCovers, findUncoveredDigest } from '../../verify/coverage.js'
import type { Format, FormatTypes, Prepared } from '../../verify/format.js'
import { defaultHooks } from '../../verify/format.js'
import type { ValidateOption, Verified, VerifyOptions } from '../../verify/options.js'
import { verifyView } from '../../verify/pipeline.js'
import { type SharedVerifyOptions, toVerifyPolicy, type VerifyPolicy } from '../../verify/policy.js'
import { type Cookie, listCookies, type Places, toPlaces } from './places.js'
import { checkHmac, parseSignedValue, type ValueAndMac, verifyMac } from './value.js'

/** The plain values. `components` lists the headers, and `base` holds each value on a line. */
export interface VerifiedValues extends Verified {
  /** By lower-case header name. */
  readonly values: Readonly<Record<string, string>>
  /** By cookie name. */
  readonly cookies: Readonly<Record<string, string>>
}

/** The key, and the headers and cookies that must all be there and signed. */
export interface SignedValuesVerifyOptions
  extends Pick<VerifyOptions, 'key' | 'limits' | 'onBase'>,
    Places,
    ValidateOption<VerifiedValues> {}

type SignedValuesVerifyPolicy<Result = never> = VerifyPolicy<Result> & Required<Places>

interface NamedValue extends ValueAndMac {
  readonly name: string
}

/** To the pipeline a message's values are one signature, since all must hold. */
interface SignedValuesCandidate extends Candidate {
  readonly inHeaders: readonly NamedValue[]
  readonly inCookies: readonly NamedValue[]
}

interface SignedValuesTypes extends FormatTypes {
  policy: SignedValuesVerifyPolicy
  candidate: SignedValuesCandidate
  prepared: Prepared & SignedValuesCandidate
  result: VerifiedValues
}

/** The format binds nothing but the values, so by default the policy asks for no more. */
function toSignedValuesVerifyPolicy(
  options: SharedVerifyOptions<VerifiedValues> & Places,
): SignedValuesVerifyPolicy<VerifiedValues> {
  const { headers, cookies, required = [], requiredParams = [], allowUnsignedBody = true, ...core } = options
  const places = toPlaces({ headers, cookies })
  checkArgument(core.maxAge === undefined, 'maxAge', 'left out: a signed value holds no time')
  checkArgument(core.pathPrefix === undefined, 'pathPrefix', 'left out: a signed value holds no path')
  return { ...toVerifyPolicy({ ...core, required, requiredParams, allowUnsignedBody }), ...places }
}

function toNamedValue(name: string, signed: string | undefined, place: 'header' | 'cookie'): NamedValue {
  if (signed === undefined) {
    fail('missing_signature', `The message has no "${name}" ${place}`)
  }
  return { name, ...parseSignedValue(signed, `The "${name}" ${place}`) }
}

function findCookieValue(all: readonly Cookie[], name: string): string | undefined {
  const [first, second] = all.filter((cookie) => cookie.name === name)
  // Other code might read the one that was not verified.
  if (second) {
    fail('malformed_signature', `The message has more than one "${name}" cookie`)
  }
  return first?.value
}

function findCandidates(view: MessageView, policy: SignedValuesVerifyPolicy): SignedValuesCandidate[] {
  const inHeaders = policy.headers.map((name) => toNamedValue(name, view.field(name), 'header'))
  const cookies = policy.cookies.length > 0 ? listCookies(view) : []
  const inCookies = policy.cookies.map((name) => toNamedValue(name, findCookieValue(cookies, name), 'cookie'))
  return [{ label: 'signed-values', params: {}, inHeaders, inCookies }]
}

function listValues({ inHeaders, inCookies }: SignedValuesCandidate): NamedValue[] {
  return [...inHeaders, ...inCookies]
}

function prepare(
  view: MessageView,
  candidate: SignedValuesCandidate,
  { headers, required }: SignedValuesVerifyPolicy,
): SignedValuesTypes['prepared'] {
  const ids = new Set(headers)
  checkCovers(view, ids, required)
  const values = listValues(candidate)
  return {
    ...candidate,
    components: Object.freeze([...headers]),
    base: values.map(({ value }) => value).join('\n'),
    signature: concat(values.map(({ mac }) => mac)),
    digests: [],
    bodyMustBeEmpty: findUncoveredDigest(ids, required) !== undefined,
  }
}

/** Each value has a MAC of its own, so the joined base is only for showing. */
async function verifyBase(candidate: SignedValuesCandidate, _base: string, key: Verifier): Promise<boolean> {
  checkHmac(key)
  const verdicts = await Promise.all(listValues(candidate).map((signed) => verifyMac(signed, key)))
  return !verdicts.includes(false)
}

function toPlainValues(list: readonly NamedValue[]): Record<string, string> {
  return Object.fromEntries(list.map(({ name, value }) => [name, value]))
}

function toResult(verified: Verified, { inHeaders, inCookies }: SignedValuesCandidate): VerifiedValues {
  return { ...verified, values: toPlainValues(inHeaders), cookies: toPlainValues(inCookies) }
}

const signedValues: Format<SignedValuesTypes> = {
  ...defaultHooks,
  findCandidates,
  prepare,
  verifyBase,
  toResult,
}

/**
 * Verifies every listed header and cookie of a request, and returns their plain values. Nothing binds a value
 * to this request, to a time, or to the header or cookie that it is in.
 *
 * The format has no field of its own, so under `allowUnsigned` a request that lacks a value counts as unsigned.
 *
 * @throws {SignatureError} If a value does not pass. One that is absent is `missing_signature`.
 * @throws {TypeError} For a mistake in the options, such as `maxAge` or `pathPrefix`.
 * @example
 * ```ts
 * import { verifyRequest } from 'httpseal/signed-values'
 *
 * const { values } = await verifyRequest(request, { key, headers: ['x-api-key'] })
 * console.log(values['x-api-key'])
 * ```
 */
export async function verifyRequest(
  request: RequestMessage,
  options: SignedValuesVerifyOptions,
): Promise<VerifiedValues> {
  const policy = toSignedValuesVerifyPolicy(options)
  return await verifyView(new RequestView(request, policy), policy, signedValues)
}

/**
 * Verifies every listed header and `Set-Cookie` of a response, and returns their plain values. Nothing binds
 * a value to this response or to a time, and a cookie's attributes are not signed.
 *
 * @throws {SignatureError} If a value does not pass. One that is absent is `missing_signature`.
 * @throws {TypeError} For a mistake in the options.
 * @example
 * ```ts
 * import { verifyResponse } from 'httpseal/signed-values'
 *
 * const { cookies } = await verifyResponse(await fetch(url), { key, cookies: ['id'] })
 * ```
 */
export async function verifyResponse(
  response: ResponseMessage,
  options: SignedValuesVerifyOptions,
): Promise<VerifiedValues> {
  const policy = toSignedValuesVerifyPolicy(options)
  return await verifyView(new ResponseView(response, policy), policy, signedValues)
}
