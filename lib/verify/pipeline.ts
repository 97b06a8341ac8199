// RFC 9421 section 3.2: verifying a message. Every format and protocol goes through this one pipeline.
//
// Steps 1 to 4 and 7 are in `candidates.ts`, and steps 5, 6 and 8 in `signature.ts`. The base is made
// (step 7) before the key is looked for (step 5), since that search may wait while the message changes.
import { prepareCandidates } from './candidates.js'
import { type Failure, mostTelling, nameSignature, toFailure } from './failure.js'
import type { Format, FormatTypes, PolicyOf } from './format.js'
import { claimNonces } from './nonces.js'
import { recordRefusal } from './refusal.js'
import type { Verified } from './result.js'
import { type Authentic, authenticate, type Verification, validate } from './signature.js'

/** The signature that a message passes by. */
export interface Accepted<Types extends FormatTypes> {
  readonly prepared: Types['prepared']
  readonly result: Types['result']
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
      findings.failures.push(toFailure(error, outcome.authentic.prepared, { isAuthentic: true }))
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

/** {@link verifyView}, for a caller that goes on to use what the accepted signature covers. */
export async function acceptView<Types extends FormatTypes>(
  view: Types['view'],
  policy: PolicyOf<Types>,
  format: Format<Types>,
): Promise<Accepted<Types>> {
  let findings: Findings<Types> | undefined
  try {
    findings = await examineSignatures({ view, policy, format })
    const decision = decide(findings, policy)
    if ('error' in decision) {
      throw decision.error
    }
    // Nonces come last, so that only a message that passes can use up room in the store.
    if (policy.nonces) {
      await claimNonces(policy.nonces, findings.passed, policy, format)
    }
    return decision
  } catch (error) {
    const required = format.requiredComponents?.(policy)
    recordRefusal(error, {
      view,
      policy,
      required,
      failures: findings?.failures ?? [],
      passed: findings?.passed ?? [],
    })
    throw error
  }
}

/** Returns the first signature that passes, or throws the most telling refusal. */
export async function verifyView<Types extends FormatTypes>(
  view: Types['view'],
  policy: PolicyOf<Types>,
  format: Format<Types>,
): Promise<Types['result']> {
  return (await acceptView(view, policy, format)).result
}
