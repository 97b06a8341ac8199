// RFC 9421 section 3.2: verifying a message. Every format and protocol goes through this one pipeline.
//
// Steps 1 to 4 and 7 are in `candidates.ts`, and steps 5, 6 and 8 in `signature.ts`. The base is made
// (step 7) before the key is looked for (step 5), since that search may wait while the message changes.
import { SignatureError } from '../errors.js'
import { prepareCandidates } from './candidates.js'
import { type Failure, mostTelling, nameSignature, toFailure } from './failure.js'
import type { Format, FormatTypes, PolicyOf } from './format.js'
import { claimNonces } from './nonces.js'
import type { Verified } from './options.js'
import { type Grounds, markRefused } from './refusal.js'
import { type Authentic, authenticate, type Verification, validate } from './signature.js'

/** The signature that a message passes by. */
export interface Accepted<Types extends FormatTypes> {
  readonly prepared: Types['prepared']
  readonly result: Types['result']
}

/** Why a message does not pass. */
export interface Rejected {
  readonly error: SignatureError
  readonly grounds: Grounds
}

/** What became of a message's signatures. No nonce has been claimed yet. */
export interface Findings<Types extends FormatTypes> {
  /** The first that passed every check. */
  accepted?: Accepted<Types>
  /** That one, and each later one that could stand in for it. Their nonces are to be claimed. */
  readonly passed: Verified[]
  readonly failures: Failure[]
}

/** Shows the application an authentic signature, and accepts it unless the application refuses. */
async function showToApplication<Types extends FormatTypes>(
  { policy, format }: Verification<Types>,
  { verified, prepared, lookup }: Authentic<Types>,
): Promise<Accepted<Types>> {
  const result = await format.toResult(verified, prepared, lookup)
  if (policy.validate) {
    await validate(policy.validate, result)
  }
  return { prepared, result }
}

/** Takes the signatures in order, until one passes. */
export async function examineSignatures<Types extends FormatTypes>(
  verification: Verification<Types>,
): Promise<Findings<Types>> {
  const { view, policy, format } = verification
  const findings: Findings<Types> = { passed: [], failures: [] }
  for (const preparation of prepareCandidates(view, policy, format)) {
    const outcome =
      'failure' in preparation ? preparation : await authenticate(verification, preparation.prepared)
    if ('failure' in outcome) {
      findings.failures.push(outcome.failure)
      continue
    }
    try {
      findings.accepted ??= await showToApplication(verification, outcome.authentic)
    } catch (error) {
      findings.failures.push(toFailure(error, outcome.authentic.prepared, 'authentic'))
      continue
    }
    findings.passed.push(outcome.authentic.verified)
    // With a nonce store the later signatures count too: each could replay the message on its own.
    if (!policy.nonces) {
      break
    }
  }
  return findings
}

/** The signature that the message passes by, or else the failure to report. */
export function decide<Types extends FormatTypes>(
  { accepted, failures }: Findings<Types>,
  policy: PolicyOf<Types>,
): Accepted<Types> | Failure {
  // A signature that could not be checked keeps its nonce, and could replay the message later.
  const leavesNonce =
    policy.nonces !== undefined && failures.some(({ error }) => error.code === 'unavailable')
  if (accepted && !leavesNonce) {
    return accepted
  }
  const failure = mostTelling(failures, policy)
  nameSignature(failure.error, failure.candidate)
  return failure
}

/** The whole pipeline. It throws only what is no refusal: a mistake in the program, or the reason of an abort. */
export async function judgeView<Types extends FormatTypes>(
  view: Types['view'],
  policy: PolicyOf<Types>,
  format: Format<Types>,
): Promise<Accepted<Types> | Rejected> {
  let findings: Findings<Types> = { passed: [], failures: [] }
  function reject(error: SignatureError): Rejected {
    const { failures, passed } = findings
    return {
      error,
      grounds: { view, policy, required: format.requiredComponents?.(policy), failures, passed },
    }
  }

  try {
    findings = await examineSignatures({ view, policy, format })
    const decision = decide(findings, policy)
    if ('error' in decision) {
      return reject(decision.error)
    }
    // Nonces come last, so that only a message that passes, and is still wanted, uses one up.
    if (policy.nonces) {
      view.context.signal?.throwIfAborted()
      await claimNonces(policy.nonces, findings.passed, policy, format)
    }
    return decision
  } catch (error) {
    if (error instanceof SignatureError) {
      return reject(error)
    }
    throw error
  }
}

/** Throws the error of a message that does not pass. */
export function checkAccepted<Passed extends object>(
  judgement: Passed | Rejected,
): asserts judgement is Passed {
  if ('grounds' in judgement) {
    throw markRefused(judgement.error, judgement.grounds)
  }
}

/** Returns the first signature that passes, or throws the most telling error. */
export async function verifyView<Types extends FormatTypes>(
  view: Types['view'],
  policy: PolicyOf<Types>,
  format: Format<Types>,
): Promise<Types['result']> {
  const judgement = await judgeView(view, policy, format)
  checkAccepted(judgement)
  return judgement.result
}
