// The fediverse is between two formats, and an inbox gets both.

import { type CavageVerifyOptions, toCavageVerifyPolicy, verifyCavage } from '../../formats/cavage/verify.js'
import { type Validating, verifyWithExtras } from '../../formats/result.js'
import type { RequestMessage } from '../../message/types.js'
import { MessageView } from '../../message/view.js'
import { checkOptions } from '../../options.js'
import type { Verified, VerifyOptions } from '../../verify/options.js'
import { verifyView } from '../../verify/pipeline.js'
import { toVerifyPolicy, type VerifyPolicy } from '../../verify/policy.js'
import { rfc9421 } from '../../verify/rfc9421.js'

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
    Validating<ActivityPubVerified> {
  /** A list for each format, since they name components differently. */
  required?: PerFormat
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
  // Both are read, so that a mistake in the options shows whichever format arrives.
  const core = shared as Omit<VerifyOptions, 'label'>
  const current = toVerifyPolicy({ ...core, required: required.rfc9421 })
  const older = toCavageVerifyPolicy({ ...core, required: required.cavage, allowUnsignedQuery })

  const view = new MessageView(request, current, 'request')
  const format: FormatName = view.field('signature-input') ? 'rfc9421' : 'cavage'
  const verify = ({ validate }: VerifyPolicy) =>
    format === 'cavage'
      ? verifyCavage(view, { ...older, validate })
      : verifyView(view, { ...current, validate }, rfc9421)
  return verifyWithExtras(current, verify, () => ({ format }))
}
