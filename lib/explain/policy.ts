// What the policy missed. These are facts of the message, whether or not its signature is right.
import { currentTime } from '../options.js'
import type { Candidate } from '../rfc9421/signature-fields.js'
import type { VerifyPolicy } from '../verify/policy.js'
import { findClockHint } from './clock.js'
import { type Hint, orNothing, orNothingLater, quote } from './hint.js'
import type { HintNames } from './names.js'
import type { Subject } from './subject.js'

function describeSelection(label: string | undefined, tag: unknown): string {
  const parts: string[] = []
  if (label !== undefined) {
    parts.push(`label ${quote(label)}`)
  }
  const tags = [tag].flat().filter((one) => typeof one === 'string')
  if (tags.length > 0) {
    parts.push(`tag ${tags.map((one) => quote(one)).join(' or ')}`)
  }
  return parts.join(' and ')
}

/** For a message that has signatures, but none with the wanted label or tag. */
export function toSelectionHint(
  candidates: readonly Candidate[],
  policy: VerifyPolicy,
  names: HintNames,
): Hint {
  const wanted = describeSelection(policy.label, policy.tag)
  const present = candidates.map(({ label, params }) => describeSelection(label, params.tag)).join('; ')
  return {
    code: 'no_signature',
    message: `The ${names.options} ask for ${wanted}, and the message has ${present}.`,
  }
}

function findGapHint(subject: Subject): Hint | undefined {
  const gaps = orNothing(() => subject.listGaps()) ?? []
  if (gaps.length === 0) {
    return undefined
  }
  const message = `The signature does not cover ${gaps.join(', ')}. The sender must add what is missing; or list what you need in ${subject.names.required}.`
  return { code: 'not_covered', message }
}

async function findBodyHint(subject: Subject): Promise<Hint | undefined> {
  const digest = subject.findMissingDigest()
  if (!digest) {
    return undefined
  }
  const hasBody = await orNothingLater(async () => !(await subject.view.body.isEmpty()))
  if (!hasBody) {
    return undefined
  }
  const alternative = digest.isRequired ? '' : `; or set ${subject.names.allowUnsignedBody}`
  const message = `The message has a body, and the signature does not cover ${digest.name}. The sender must add it${alternative}.`
  return { code: 'not_covered', message }
}

function findParameterHint(
  { candidate: { params }, names, parameterCure }: Subject,
  policy: VerifyPolicy,
): Hint | undefined {
  const missing = new Set(policy.requiredParams.filter((name) => !Object.hasOwn(params, name)))
  if (policy.nonces && !policy.nonceOptional && !params.nonce) {
    missing.add('nonce')
  }
  if (missing.size === 0) {
    return undefined
  }
  const options = policy.nonces ? `${names.requiredParams} or ${names.nonces}` : names.requiredParams
  const message = `The signature's parameters lack ${[...missing].join(', ')}, which ${options} asks for. ${parameterCure}`
  return { code: 'missing_parameter', message }
}

export async function listPolicyHints(subject: Subject, policy: VerifyPolicy): Promise<Hint[]> {
  const clock = { now: currentTime(policy.now), maxAge: policy.maxAge, clockSkew: policy.clockSkew }
  const hints = [
    findGapHint(subject),
    await findBodyHint(subject),
    findParameterHint(subject, policy),
    findClockHint(subject, clock),
  ]
  return hints.filter((hint) => hint !== undefined)
}
