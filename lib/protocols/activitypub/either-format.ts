// The fediverse is between two formats, and an inbox gets both.
import {
  type CavageTypes,
  type CavageVerifyOptions,
  type CavageVerifyPolicy,
  cavage,
  toCavageVerifyPolicy,
} from '../../formats/cavage/verify.js'
import type { RequestMessage } from '../../message/types.js'
import { RequestView } from '../../message/view.js'
import { checkArgument, checkOptions, isObject } from '../../options.js'
import type { Format } from '../../verify/format.js'
import type { ValidateOption, Verified, VerifyOptions } from '../../verify/options.js'
import { verifyView } from '../../verify/pipeline.js'
import { checkKeySource, type KeySource, toKeylessPolicy, type VerifyPolicy } from '../../verify/policy.js'
import { type Rfc9421Types, rfc9421 } from '../../verify/rfc9421.js'

export type FormatName = 'cavage' | 'rfc9421'

/** The signature that passed, and the format that it was in. */
export interface ActivityPubVerified extends Verified {
  readonly format: FormatName
}

interface RequiredByFormat {
  readonly cavage?: readonly string[]
  readonly rfc9421?: readonly string[]
}

/** The core's verifying options without `key`, applied to either format. */
export interface EitherFormatOptions<Result>
  extends Omit<VerifyOptions, 'key' | 'required' | 'alsoRequire' | 'label' | 'validate'>,
    Pick<CavageVerifyOptions, 'allowUnsignedQuery'>,
    ValidateOption<Result> {
  /** A list for each format, since they name components differently. Default: each format's own. */
  required?: RequiredByFormat
  /** Components that must be covered as well: one list of headers, or a list for each format. Default: none. */
  alsoRequire?: readonly string[] | RequiredByFormat
}

/** Options of {@link verifyActivityPub}. */
export interface ActivityPubVerifyOptions
  extends EitherFormatOptions<ActivityPubVerified>,
    Pick<VerifyOptions, 'key'> {}

export interface PolicyByFormat<Result> {
  readonly cavage: CavageVerifyPolicy<Result>
  readonly rfc9421: VerifyPolicy<Result>
}

function toRequiredByFormat(name: string, required: object = {}): RequiredByFormat {
  // A plain list serves both, so that it is neither ignored nor a mistake.
  const byFormat: RequiredByFormat = Array.isArray(required)
    ? { cavage: required, rfc9421: required }
    : required
  checkOptions(byFormat, { cavage: 'list', rfc9421: 'list' }, name)
  return byFormat
}

/** Both are made, so that a mistake in the options shows whichever format arrives. */
export function toPolicyByFormat<Result>(
  options: EitherFormatOptions<Result> & { key?: KeySource },
): PolicyByFormat<Result> {
  const { allowUnsignedQuery, ...shared } = options
  const required = toRequiredByFormat('required', options.required)
  const also = toRequiredByFormat('alsoRequire', options.alsoRequire)
  return {
    rfc9421: toKeylessPolicy({ ...shared, required: required.rfc9421, alsoRequire: also.rfc9421 }),
    cavage: toCavageVerifyPolicy({
      ...shared,
      required: required.cavage,
      alsoRequire: also.cavage,
      allowUnsignedQuery,
    }),
  }
}

/** RFC 9421 appendix A: only that format has Signature-Input. */
export function formatOf(view: RequestView): FormatName {
  return view.field('signature-input') ? 'rfc9421' : 'cavage'
}

const namedCavage: Format<CavageTypes & { result: ActivityPubVerified }> = {
  ...cavage,
  toResult: (verified) => ({ ...verified, format: 'cavage' }),
}

const namedRfc9421: Format<Rfc9421Types & { result: ActivityPubVerified }> = {
  ...rfc9421,
  toResult: (verified) => ({ ...verified, format: 'rfc9421' }),
}

/**
 * Verifies a request with a key of yours: by RFC 9421 if it has `Signature-Input`, and as cavage if not. It
 * never tries both. The time limits are the core's.
 *
 * It does not find the actor's key, as `httpseal/activitypub` does, or check that the activity is the signer's.
 *
 * @throws {SignatureError} If the request is refused, as with `bad_signature`.
 * @throws {TypeError} For a mistake in the options.
 * @example
 * ```ts
 * import { verifyActivityPub } from 'httpseal/cavage'
 *
 * const { keyid, format } = await verifyActivityPub(request, { key, origin: 'https://social.example' })
 * ```
 */
export async function verifyActivityPub(
  request: RequestMessage,
  options: ActivityPubVerifyOptions,
): Promise<ActivityPubVerified> {
  checkArgument(isObject(options), 'options', 'an object')
  const policies = toPolicyByFormat(options)
  checkKeySource(options.key)

  const view = new RequestView(request, policies.rfc9421)
  if (formatOf(view) === 'rfc9421') {
    return await verifyView(view, policies.rfc9421, namedRfc9421)
  }
  return await verifyView(view, policies.cavage, namedCavage)
}
