import { SignatureError, type SignatureErrorCode } from '../../errors.js'

/** The codes that UCP has for a profile, where the core has only one for a key. */
export type ProfileProblem =
  'invalid_profile_url' | 'profile_not_trusted' | 'profile_unreachable' | 'profile_malformed'

const CODE_BY_PROBLEM: Readonly<Record<ProfileProblem, SignatureErrorCode>> = {
  invalid_profile_url: 'unknown_key',
  profile_not_trusted: 'unknown_key',
  profile_unreachable: 'unavailable',
  profile_malformed: 'unavailable',
}

/** A refusal for want of the signer's profile. It has a code of the core, and the finer one for `onError`. */
export class ProfileError extends SignatureError {
  readonly problem: ProfileProblem

  constructor(problem: ProfileProblem, message: string, cause?: unknown) {
    super(CODE_BY_PROBLEM[problem], message, cause === undefined ? undefined : { cause })
    this.problem = problem
  }
}
