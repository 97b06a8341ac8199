// What a run needs of the thing that it tests: a server, or a library behind its adapter.
import type { FieldLine } from '../message/types.js'
import type { Probe } from './probes.js'
import type { Operation } from './table.js'
import type { Trial, TrialSetting } from './trial.js'

/** What came of one question. `detail` may hold the implementation's own text. */
export interface ProbeReply {
  readonly kind: 'accepted' | 'refused' | 'skip' | 'inconclusive' | 'error' | 'timeout'
  readonly detail: string
  /** The answer to `base`. */
  readonly base?: string
  /** The answer to `sign`. */
  readonly headers?: readonly FieldLine[]
}

export interface Implementation {
  readonly mode: 'server' | 'library'
  readonly name: string
  readonly setting: TrialSetting
  readonly ops: readonly Operation[]
  /** The features that it says it does not have. */
  readonly lacks: readonly string[]
  /** Whether the probe is for this kind of implementation at all. */
  takes(probe: Probe): boolean
  /** Why the probe may not be sent, if it may not. */
  findObstacle(probe: Probe): string | undefined
  ask(op: Operation, trial: Trial): Promise<ProbeReply>
}

/** The run cannot start. The command's status is then 2. */
export class ConformSetupError extends Error {}
