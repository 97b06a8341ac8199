import type { Verified, VerifyOptions } from '../verify/options.js'
import type { VerifyPolicy } from '../verify/policy.js'

type Validate = NonNullable<VerifyOptions['validate']>

/** The `validate` option of a format whose result has more members than the core's. */
export interface Validating<Result> {
  /** The application's last check. It refuses by throwing, or by returning anything but `true` or nothing. */
  validate?: (verified: Result) => ReturnType<Validate>
}

/** Adds a format's own members to what `verify` returns, and to what `validate` sees before that. */
export async function verifyWithExtras<Extras>(
  policy: VerifyPolicy,
  verify: (policy: VerifyPolicy) => Promise<Verified>,
  extras: (verified: Verified) => Extras | Promise<Extras>,
): Promise<Verified & Extras> {
  const complete = async (verified: Verified) => ({ ...verified, ...(await extras(verified)) })
  const { validate: own } = policy
  const validate = own && ((async (verified) => own(await complete(verified))) as Validate)
  return complete(await verify({ ...policy, validate }))
}
