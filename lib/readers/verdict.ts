// What the command and the debugger say of a saved message.
import { fail, SignatureError } from '../errors.js'
import { type Diagnosis, type ExplainOptions, explainWith } from '../explain/explain.js'
import type { HintNames } from '../explain/names.js'
import { cavage } from '../formats/cavage/verify.js'
import { toView } from '../message/view.js'
import { isBodyAllowed } from '../verify/coverage.js'
import type { Format, FormatTypes, PolicyOf, Prepared } from '../verify/format.js'
import type { Verified } from '../verify/options.js'
import { verifyView } from '../verify/pipeline.js'
import { checkKeySource, type VerifyPolicy } from '../verify/policy.js'
import { rfc9421 } from '../verify/rfc9421.js'
import { LostBodyError } from './copied-body.js'
import { toCavageView, toFormatPolicy } from './formats.js'
import type { LostBody, SavedMessage } from './types.js'
import { listUncovered } from './uncovered.js'

export interface Valid {
  readonly outcome: 'valid'
  readonly verified: Verified
  readonly uncovered: readonly string[]
}

/** The signature passes, but the copy has lost the body. The message as a whole is not known to be valid. */
export interface Incomplete extends Omit<Valid, 'outcome'> {
  readonly outcome: 'incomplete'
  /** It says why the body was not checked. */
  readonly error: SignatureError
}

export interface Refused {
  readonly outcome: 'refused'
  readonly error: SignatureError
  readonly diagnosis: Diagnosis
}

export type Verdict = Valid | Incomplete | Refused

interface Passed {
  readonly verified: Verified
  readonly unchecked?: LostBodyError
}

/** Even without its bytes, a body that no digest covers is a reason to refuse. */
function checkLostBody({ isKnownToExist }: LostBody, prepared: Prepared, policy: VerifyPolicy): void {
  if (isKnownToExist && !isBodyAllowed(prepared, policy)) {
    fail('insufficient_coverage', 'The signature does not cover the body: it needs a covered digest')
  }
}

/** If only the lost body stands in the way, the pipeline is run again without it, to learn what did pass. */
async function verifyAsFarAsPossible<Types extends FormatTypes>(
  view: Types['view'],
  policy: PolicyOf<Types>,
  format: Format<Types>,
): Promise<Passed> {
  try {
    return { verified: await verifyView(view, policy, format) }
  } catch (error) {
    if (!(error instanceof LostBodyError)) {
      throw error
    }
    const withoutBody: Format<Types> = {
      ...format,
      checkBody: async (_view, prepared) => checkLostBody(error.lostBody, prepared, policy),
    }
    return { verified: await verifyView(view, policy, withoutBody), unchecked: error }
  }
}

function verifySaved(message: SavedMessage, options: ExplainOptions): Promise<Passed> {
  const { format, policy } = toFormatPolicy(options)
  checkKeySource(policy.key)
  if (format === 'rfc9421') {
    return verifyAsFarAsPossible(toView(message, policy), policy, rfc9421)
  }
  return verifyAsFarAsPossible(toCavageView(message, policy), policy, cavage)
}

/** Verifies a message from `parseMessage`, and explains a refusal. It does not check for replay. */
export async function toVerdict(
  message: SavedMessage,
  given: ExplainOptions,
  names: HintNames,
): Promise<Verdict> {
  // The clock is read once, so that the hints are about the same verdict.
  const started = Date.now() / 1000
  const options = { ...given, now: given.now ?? (() => started) }
  try {
    const { verified, unchecked } = await verifySaved(message, options)
    const uncovered = listUncovered(message, verified, options.format)
    return unchecked
      ? { outcome: 'incomplete', verified, uncovered, error: unchecked }
      : { outcome: 'valid', verified, uncovered }
  } catch (error) {
    if (!(error instanceof SignatureError)) {
      throw error
    }
    return { outcome: 'refused', error, diagnosis: await explainWith(message, options, names) }
  }
}
