// What the policy missed. These are facts of the message, whether or not its signature is right.

import { isContentDigest } from '../digest/covered.js'
import type { MessageView } from '../message/view.js'
import type { SignatureParams } from '../rfc9421/parameters.js'
import type { Rfc9421Candidate } from '../rfc9421/signature-fields.js'
import { listCandidates } from '../rfc9421/signatures.js'
import { findUncoveredDigest, listGaps } from '../verify/coverage.js'
import type { VerifyPolicy } from '../verify/policy.js'
import type { Subject } from './guess.js'
import { type Hint, orNothing, orNothingLater, quote } from './hint.js'
import type { HintNames } from './names.js'

const nameOf = (label?: string, tag?: unknown): string =>
  [label !== undefined && `label ${quote(label)}`, typeof tag === 'string' && `tag ${quote(tag)}`]
    .filter(Boolean)
    .join(' and ')

/** For `missing_signature`. */
export function absenceHint(view: MessageView, { label, tag }: VerifyPolicy, names: HintNames): Hint {
  const entries: Rfc9421Candidate[] = view.field('signature-input') ? listCandidates(view.headers) : []
  if (entries.length) {
    const found = entries.map((entry) => nameOf(entry.label, entry.params.tag)).join('; ')
    return {
      code: 'no_signature',
      message: `The options ask for ${nameOf(label, tag)}, and the message has ${found}.`,
    }
  }
  const fields = [view.field('signature'), /^signature (.*)/i.exec(view.field('authorization') ?? '')?.[1]]
  return fields.some((value) => /(^|,) ?signature="/i.test(value ?? ''))
    ? {
        code: 'cavage_format',
        message: `The sender used the older cavage format, which has no Signature-Input, and this verifier reads RFC 9421: ${names.useCavage}.`,
      }
    : {
        code: 'no_signature',
        message:
          'The message has no Signature-Input field: the sender did not sign it, or a proxy or a redirect dropped the field.',
      }
}

async function coverageHints({ view, covered, names }: Subject, policy: VerifyPolicy): Promise<Hint[]> {
  const missing = orNothing(() => listGaps(view, covered.ids, policy.required)) ?? []
  const hints: Hint[] = []
  if (missing.length) {
    const message = `The signature does not cover ${missing.join(', ')}. The sender must add what is missing; or list what you need in ${names.required}.`
    hints.push({ code: 'not_covered', message })
  }
  const demanded = findUncoveredDigest(covered.ids, policy.required)?.component
  const unsigned = !policy.allowUnsignedBody && !covered.list.some(isContentDigest)
  if (
    (demanded || unsigned) &&
    (await orNothingLater(() => view.body.isEmpty().then((isEmpty) => !isEmpty)))
  ) {
    const message = `The message has a body, and the signature does not cover ${demanded?.text ?? 'content-digest'}. The sender must add it${demanded ? '' : `; or set ${names.allowUnsignedBody}`}.`
    hints.push({ code: 'not_covered', message })
  }
  return hints
}

function parameterHints(
  params: SignatureParams,
  { requiredParams, nonces, nonceOptional }: VerifyPolicy,
  names: HintNames,
): Hint[] {
  const missing = new Set(requiredParams.filter((name) => !Object.hasOwn(params, name)))
  if (nonces && !nonceOptional && !params.nonce) missing.add('nonce')
  const message = `The signature's parameters lack ${[...missing].join(', ')}, which ${names.requiredParams}${nonces ? ` or ${names.nonces}` : ''} asks for. The sender must add what is missing.`
  return missing.size ? [{ code: 'missing_parameter', message }] : []
}

function span(seconds: number): string {
  const [size, unit] =
    seconds >= 172800 ? [86400, 'days'] : seconds >= 7200 ? [3600, 'hours'] : [60, 'minutes']
  return `${seconds} seconds${seconds < 120 ? '' : ` (about ${Math.round(seconds / size)} ${unit})`}`
}

/** Whether `large` makes sense as about the same time as `small`, in milliseconds. */
const isMilliseconds = (large: number, small: number): boolean => large > small * 500 && large < small * 2000

function timeHint(
  { created, expires }: SignatureParams,
  { maxAge, clockSkew }: VerifyPolicy,
  now: number,
  names: HintNames,
): Hint | undefined {
  const clock = (message: string): Hint => ({ code: 'clock', message })
  if (created !== undefined) {
    if (isMilliseconds(created, now))
      return {
        code: 'milliseconds',
        message: `The sender wrote created in milliseconds (${created}), and this clock reads ${now}. It must use seconds (RFC 9421 section 2.3).`,
      }
    if (created > now + clockSkew)
      return clock(
        `created is ${span(created - now)} ahead of this clock, and ${names.clockSkew} allows ${clockSkew}. Correct the clock that is off.`,
      )
    if (now > created + maxAge + clockSkew) {
      return isMilliseconds(now, created)
        ? {
            code: 'milliseconds',
            message: `${names.now} gives milliseconds (${now}), and created is ${created}. It must give Unix seconds.`,
          }
        : clock(
            `created is ${span(now - created)} behind this clock, and ${names.maxAge} allows ${maxAge}. A clock is off, or the message is old: for a capture, set ${names.now} to ${created}.`,
          )
    }
  }
  return expires !== undefined && now > expires + clockSkew
    ? clock(
        `expires is ${span(now - expires)} behind this clock. A clock is off, or the message is old: for a capture, set ${names.now} to ${created ?? expires}.`,
      )
    : undefined
}

export async function policyHints(subject: Subject, policy: VerifyPolicy, now: number): Promise<Hint[]> {
  const { params } = subject.entry
  const time = timeHint(params, policy, now, subject.names)
  return [
    ...(await coverageHints(subject, policy)),
    ...parameterHints(params, policy, subject.names),
    ...(time ? [time] : []),
  ]
}
