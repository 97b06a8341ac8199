// The fediverse is between two formats, and an inbox gets both.
import {
  type CavageTypes,
  type CavageVerifyOptions,
  cavage,
  toCavageVerifyPolicy,
} from '../../formats/cavage/verify.js'
import type { RequestMessage } from '../../message/types.js'
import { RequestView } from '../../message/view.js'
import { checkOptions } from '../../options.js'
import type { Format } from '../../verify/format.js'
import type { ValidateOption, VerifyOptions } from '../../verify/options.js'
import { verifyView } from '../../verify/pipeline.js'
import { toVerifyPolicy } from '../../verify/policy.js'
import type { Verified } from '../../verify/result.js'
import { type Rfc9421Types, rfc9421 } from '../../verify/rfc9421.js'

export type FormatName = 'cavage' | 'rfc9421'

/** The signature that passed, and the format that it was in. */
export interface ActivityPubVerified extends Verified {
  readonly format: FormatName
}

type PerFormat = { readonly cavage?: readonly string[]; readonly rfc9421?: readonly string[] }

/** The core's verifying options, applied to either format. */
export interface ActivityPubVerifyOptions
  extends Omit<VerifyOptions, 'required' | 'label' | 'validate'>,
    Pick<CavageVerifyOptions, 'allowUnsignedQuery'>,
    ValidateOption<ActivityPubVerified> {
  /** A list for each format, since they name components differently. */
  required?: PerFormat
}

const namedCavage: Format<CavageTypes & { result: ActivityPubVerified }> = {
  ...cavage,
  toResult: (verified) => ({ ...verified, format: 'cavage' }),
}

const namedRfc9421: Format<Rfc9421Types & { result: ActivityPubVerified }> = {
  ...rfc9421,
  toResult: (verified) => ({ ...verified, format: 'rfc9421' }),
}

/** Verifies a request by RFC 9421 if it has `Signature-Input`, and as cavage if not. It never tries both. */
export async function verifyActivityPub(
  request: RequestMessage,
  options: ActivityPubVerifyOptions,
): Promise<ActivityPubVerified> {
  const { required: given = {}, allowUnsignedQuery, ...shared } = options
  // A plain list serves both, so that it is neither ignored nor a mistake.
  const required: PerFormat = Array.isArray(given) ? { cavage: given, rfc9421: given } : given
  checkOptions(required, { cavage: 'list', rfc9421: 'list' }, 'required')
  // Both are checked, so that a mistake in the options shows whichever format arrives.
  const rfc9421Policy = toVerifyPolicy({ ...shared, required: required.rfc9421 })
  const cavagePolicy = toCavageVerifyPolicy({ ...shared, required: required.cavage, allowUnsignedQuery })

  const view = new RequestView(request, rfc9421Policy)
  if (view.field('signature-input')) {
    return verifyView(view, rfc9421Policy, namedRfc9421)
  }
  return verifyView(view, cavagePolicy, namedCavage)
}
