// Runs probes against an implementation, each after its controls, one at a time.
import { SignatureError } from '../index.js'
import type { Implementation, ProbeReply } from './implementation.js'
import { describeReply, findRightBase, type Judgement, judge } from './judge.js'
import type { Probe } from './probes.js'
import { quotePeer, toMessageLines, withoutSignatures } from './redact.js'
import { createTrial, type Trial } from './trial.js'

/** What one probe showed, before the user's expectations are applied. */
export interface ProbeFinding {
  readonly kind: Judgement['kind'] | 'error' | 'unsupported' | 'not-sent'
  readonly detail: string
  readonly slip?: string
  /** The message, and what a signer wrote. There is no signature in them. */
  readonly message?: readonly string[]
  /** The right base. */
  readonly base?: string
}

/** Each takes as long as the time limit, so a run gives up after this many. */
const MOST_TIMEOUTS = 5

export class ProbeRunner {
  readonly #implementation: Implementation
  readonly #probes: readonly Probe[]
  readonly #findings = new Map<Probe, ProbeFinding>()
  #timeouts = 0

  /** `probes` are all that the implementation takes, since any may be another's control. */
  constructor(implementation: Implementation, probes: readonly Probe[]) {
    this.#implementation = implementation
    this.#probes = probes
  }

  /** Why the remaining probes were not run, if they were not. */
  get reasonToStop(): string | undefined {
    return this.#timeouts >= MOST_TIMEOUTS ? `The run gave up after ${MOST_TIMEOUTS} timeouts` : undefined
  }

  async run(probe: Probe): Promise<ProbeFinding> {
    const finding =
      this.#findings.get(probe) ?? (await this.#findReasonNotToRun(probe)) ?? (await this.#try(probe))
    this.#findings.set(probe, finding)
    return finding
  }

  /** Its own control, and the plainest use of each feature that it needs. An invalid use needs none to work. */
  #listControls(probe: Probe): Probe[] {
    const needs = probe.kind === 'invalid' ? [] : probe.needs.filter((name) => name !== probe.introduces)
    const own = this.#probes.filter(({ id }) => id === probe.control)
    const plainest = this.#probes.filter(
      ({ op, introduces = '' }) => op === probe.op && needs.includes(introduces),
    )
    return [...own, ...plainest]
  }

  async #findReasonNotToRun(probe: Probe): Promise<ProbeFinding | undefined> {
    const lacked = this.#implementation.lacks.find(
      (name) => probe.needs.includes(name) || name === probe.introduces,
    )
    if (lacked) {
      return { kind: 'unsupported', detail: `It lacks ${lacked}` }
    }
    const obstacle = this.#implementation.findObstacle(probe)
    if (obstacle) {
      return { kind: 'not-sent', detail: obstacle }
    }
    for (const control of this.#listControls(probe)) {
      const { kind, detail } = await this.run(control)
      if (kind === 'unsupported' || kind === 'not-sent' || kind === 'inconclusive') {
        return { kind, detail }
      }
      if (kind !== 'right') {
        return { kind: 'inconclusive', detail: `The control ${control.id} did not pass` }
      }
    }
    return this.reasonToStop ? { kind: 'inconclusive', detail: this.reasonToStop } : undefined
  }

  async #ask(op: Probe['op'], trial: Trial): Promise<ProbeReply> {
    const reply = await this.#implementation.ask(op, trial)
    if (reply.kind === 'timeout') {
      this.#timeouts++
    }
    if (!trial.again) {
      return reply
    }
    if (reply.kind === 'refused') {
      return { kind: 'inconclusive', detail: 'The message was refused the first time' }
    }
    return reply.kind === 'accepted'
      ? this.#ask(op, { ...trial, message: trial.again, again: undefined })
      : reply
  }

  /** A server's shape may cover something that a probe's message lacks, as Content-Length with trailers. */
  async #createTrial({ recipe }: Probe): Promise<Trial | ProbeFinding> {
    try {
      return await createTrial(recipe, this.#implementation.setting)
    } catch (error) {
      if (!(error instanceof SignatureError)) {
        throw error
      }
      return { kind: 'not-sent', detail: `It cannot be signed in this shape: ${error.message}` }
    }
  }

  async #try(probe: Probe): Promise<ProbeFinding> {
    const trial = await this.#createTrial(probe)
    if ('kind' in trial) {
      return trial
    }
    const reply = await this.#ask(probe.op, trial)
    const { kind, detail } = reply
    if (kind === 'skip' || kind === 'inconclusive') {
      return { kind: kind === 'skip' ? 'unsupported' : kind, detail }
    }
    const mayLack = probe.isOptional || (probe.introduces && this.#implementation.mode === 'server')
    if (kind === 'refused' && mayLack) {
      const slip = await this.#findSlip(probe, trial)
      const refusal = `It refuses ${probe.introduces} (${probe.id})`
      return { kind: 'unsupported', detail: slip ? `${refusal}. ${slip}` : refusal }
    }
    const evidence = { message: showMessage(probe, trial, reply), base: findRightBase(probe, trial) }
    if (kind === 'error' || kind === 'timeout') {
      return { ...evidence, kind: 'error', detail }
    }
    const judgement = await judge(probe, trial, reply)
    const slip = judgement.kind === 'refused' ? await this.#findSlip(probe, trial) : judgement.slip
    return { ...evidence, ...judgement, slip }
  }

  /** Why a valid message was refused: the library's own base may show it, or a wrong twin that is accepted. */
  async #findSlip(probe: Probe, trial: Trial): Promise<string | undefined> {
    if (probe.op !== 'verify' || probe.level !== 'must') {
      return undefined
    }
    if (this.#implementation.ops.includes('base')) {
      const reply = await this.#ask('base', trial)
      const judgement = reply.kind === 'accepted' ? await judge(probe, trial, reply) : undefined
      if (judgement?.kind === 'wrong') {
        return judgement.detail
      }
    }
    const twins = this.#probes.filter(
      ({ op, control, slip }) => op === 'verify' && control === probe.id && slip,
    )
    for (const twin of twins.filter((other) => !this.#implementation.findObstacle(other))) {
      const twinTrial = await this.#createTrial(twin)
      if (
        !this.reasonToStop &&
        'key' in twinTrial &&
        (await this.#ask('verify', twinTrial)).kind === 'accepted'
      ) {
        return `${twin.slip}, since it accepts ${twin.id}`
      }
    }
    return undefined
  }

  /** A server that has begun to refuse everything, as by a ban, would have passed each later probe of a refusal. */
  async checkControlAgain(): Promise<string | undefined> {
    const reply = await this.#implementation.ask(
      'verify',
      await createTrial({}, this.#implementation.setting),
    )
    if (reply.kind === 'accepted') {
      return undefined
    }
    const detail = reply.kind === 'refused' ? describeReply(reply) : reply.detail
    return `The valid request no longer passes, so these results cannot be trusted. ${detail}`
  }
}

function showMessage({ op }: Probe, trial: Trial, { headers = [] }: ProbeReply): string[] {
  const request = trial.request ? ['(the answer to)', ...toMessageLines(trial.request)] : []
  if (op !== 'sign') {
    return [...toMessageLines(trial.again ?? trial.message), ...request]
  }
  const written = withoutSignatures(headers).map(
    ([name, value]) => `(it wrote) ${quotePeer(`${name}: ${value}`)}`,
  )
  const asked = `(to cover) ${trial.components.join(' ')}`
  return [...toMessageLines(trial.unsigned), ...request, asked, ...written]
}
