// Compares one reply with what its probe expects.

import { messageOf } from '../errors.js'
import { firstDifference, orNothing, quote } from '../explain/hint.js'
import { explain } from '../explain/index.js'
import { parseSignatures, type Signature, signatureBase } from '../index.js'
import type { FieldLine } from '../message/types.js'
import { parseComponent } from '../rfc9421/component.js'
import type { ProbeReply } from './implementation.js'
import type { Probe } from './probes.js'
import { redactPeer } from './redact.js'
import { replaceFields, type Trial } from './trial.js'

/** `accepted` and `refused` are wrongly so, and `wrong` is a wrong base or signature. */
export interface Judgement {
  readonly kind: 'right' | 'accepted' | 'refused' | 'wrong' | 'inconclusive'
  readonly detail: string
  readonly slip?: string
  /** The right base, where the signer chose what to cover. */
  readonly base?: string
}

/** Only what the RFCs themselves require. */
const NO_POLICY = { required: [], requiredParams: [], allowUnsignedBody: true } as const

export function describeReply({ kind, detail }: ProbeReply): string {
  return `It was ${kind}${detail && `: ${detail}`}`
}

/** The base of the message as it was sent, if it has one. */
export function findRightBase({ kind }: Probe, trial: Trial): string | undefined {
  if (kind !== 'tamper') {
    return kind === 'invalid' ? undefined : trial.base
  }
  const { request, fieldTypes } = trial
  const message = trial.again ?? trial.message
  return orNothing(() => {
    const signature = parseSignatures(message.headers).find(({ label }) => label === trial.label)
    return (
      signature &&
      signatureBase(message, {
        components: signature.components,
        params: signature.params,
        request,
        fieldTypes,
      })
    )
  })
}

function describeDifference(right: string, theirs: string): string {
  const [rightLines, theirLines] = [right.split('\n'), theirs.split('\n')]
  const index = firstDifference(theirLines, rightLines)
  const describe = (line?: string) => (line === undefined ? 'absent' : quote(line))
  return `Line ${index + 1} of its base is ${describe(theirLines[index] && redactPeer(theirLines[index]))}, and should be ${describe(rightLines[index])}`
}

function judgeBase({ kind }: Probe, trial: Trial, base: string): Judgement {
  if (kind === 'invalid') {
    return { kind: 'wrong', detail: 'It made a base where none exists' }
  }
  return base === trial.base
    ? { kind: 'right', detail: '' }
    : { kind: 'wrong', detail: describeDifference(trial.base, base) }
}

/** The signature that the signer added. It may have chosen another label. */
function findNewSignature({ unsigned }: Trial, written: readonly FieldLine[]): Signature | undefined {
  const earlier = parseSignatures(unsigned.headers).map(({ signature }) => signature.join())
  return parseSignatures(written).find(({ signature }) => !earlier.includes(signature.join()))
}

function findLeftOut({ components }: Trial, signature: Signature): string | undefined {
  const written = signature.components.map((text) => parseComponent(text).id)
  return components.find((identifier) => !written.includes(parseComponent(identifier).id))
}

/** A signer is judged by what it writes, since it may repair its input. */
async function judgeSigner(probe: Probe, trial: Trial, written: readonly FieldLine[]): Promise<Judgement> {
  let signature: Signature | undefined
  try {
    signature = findNewSignature(trial, written)
  } catch (error) {
    return { kind: 'wrong', detail: `What it wrote is not valid: ${redactPeer(messageOf(error))}` }
  }
  if (!signature) {
    return { kind: 'wrong', detail: 'It wrote no new signature' }
  }

  const { unsigned, key, request, fieldTypes } = trial
  const message = { ...unsigned, headers: replaceFields(unsigned.headers, written) }
  const options = { ...NO_POLICY, key, label: signature.label, request, fieldTypes }
  const { error, base, hints } = await explain(message, options)
  if (error) {
    const slip = hints.map((hint) => hint.message).join(' ') || undefined
    return { kind: 'wrong', detail: `What it wrote does not verify: ${error.message}`, slip, base }
  }
  if (probe.recipe.params?.created === null && signature.params.created === undefined) {
    return { kind: 'wrong', detail: 'It wrote no created', base }
  }
  const leftOut = probe.kind === 'valid' ? findLeftOut(trial, signature) : undefined
  return leftOut
    ? { kind: 'inconclusive', detail: `Its signature is valid, but leaves out ${leftOut}` }
    : { kind: 'right', detail: '' }
}

/** For a reply that is `accepted` or `refused`. */
export async function judge(probe: Probe, trial: Trial, reply: ProbeReply): Promise<Judgement> {
  if (reply.base !== undefined) {
    return judgeBase(probe, trial, reply.base)
  }
  if (reply.headers) {
    return judgeSigner(probe, trial, reply.headers)
  }
  const isAccepted = reply.kind === 'accepted'
  const detail = describeReply(reply)
  if (isAccepted === (probe.kind === 'valid')) {
    return { kind: 'right', detail }
  }
  return isAccepted ? { kind: 'accepted', detail, slip: probe.slip } : { kind: 'refused', detail }
}
