// The report of a run, as `--json` prints it. The text and the JUnit file are made from this.
import { type Expectations, selectProbes } from './expectations.js'
import type { Implementation } from './implementation.js'
import type { Probe } from './probes.js'
import { withoutTexts } from './redact.js'
import { type ProbeFinding, ProbeRunner } from './run.js'

/** What is counted apart. There is no single score, since a wrong acceptance is worse than any number of gaps. */
export const TALLIES = {
  passed: 'passed',
  wronglyAccepted: 'wrongly accepted',
  wronglyRefusedOrSigned: 'wrongly refused or signed',
  errors: 'errors',
  policyNotMet: 'against --expect',
  expectedFailures: 'expected failures',
  unexpectedPasses: 'listed as failures, but passed',
  adviceNotFollowed: 'advice not followed',
  policy: 'policy observed',
  observed: 'other readings observed',
  unsupported: 'unsupported',
  notSent: 'not sent',
  inconclusive: 'inconclusive',
} as const

export type TallyName = keyof typeof TALLIES
export type ProbeOutcome = 'pass' | 'fail' | 'error' | 'skip' | 'inconclusive' | 'observed'

export interface ProbeResult
  extends Pick<Probe, 'id' | 'section' | 'title' | 'level' | 'topic' | 'about'>,
    Omit<ProbeFinding, 'kind'> {
  readonly outcome: ProbeOutcome
  readonly countedAs: TallyName
  readonly failsRun: boolean
  /** The reason that `--expected-failures` gives. */
  readonly expectedFailure?: string
}

export interface ConformReport {
  readonly ok: boolean
  readonly mode: Implementation['mode']
  readonly name: string
  /** The algorithm of most probes, and what every signature on a request covered. */
  readonly alg: string
  readonly components: readonly string[]
  /** The probes in which a changed body was accepted. */
  readonly changedBodies: readonly string[]
  /** Why the run proves nothing, if it does not. */
  readonly problem?: string
  readonly counts: Readonly<Record<string, number>>
  readonly results: readonly ProbeResult[]
}

export interface ConformOptions {
  readonly only?: readonly string[]
  readonly expectations: Expectations
  /** Text that no report may hold, such as the value of an Authorization header. */
  readonly secrets?: readonly string[]
  onProgress?(done: number, total: number, id: string): void
}

type Grade = readonly [outcome: ProbeOutcome, countedAs: TallyName]

const UNDECIDED: Readonly<Partial<Record<ProbeFinding['kind'], Grade>>> = {
  error: ['error', 'errors'],
  unsupported: ['skip', 'unsupported'],
  'not-sent': ['skip', 'notSent'],
  inconclusive: ['inconclusive', 'inconclusive'],
}

function grade({ level, topic }: Probe, { kind }: ProbeFinding, { isStrict, topics }: Expectations): Grade {
  if (UNDECIDED[kind]) {
    return UNDECIDED[kind]
  }
  if (level === 'observed' || (level === 'policy' && !(topic && topics.includes(topic)))) {
    return ['observed', level]
  }
  if (kind === 'right') {
    return ['pass', 'passed']
  }
  if (level === 'should') {
    return [isStrict ? 'fail' : 'observed', 'adviceNotFollowed']
  }
  if (level === 'policy') {
    return ['fail', 'policyNotMet']
  }
  return ['fail', kind === 'accepted' ? 'wronglyAccepted' : 'wronglyRefusedOrSigned']
}

function toResult(
  probe: Probe,
  finding: ProbeFinding,
  { expectations, secrets = [] }: ConformOptions,
): ProbeResult {
  const { id, section, title, level, topic, about } = probe
  const [outcome, countedAs] = grade(probe, finding, expectations)
  const isFailure = outcome === 'fail' || outcome === 'error'
  const hide = (text: string) => withoutTexts(text, secrets)
  const evidence = isFailure && {
    slip: finding.slip && hide(finding.slip),
    message: finding.message?.map(hide),
    base: finding.base && hide(finding.base),
  }
  const result = {
    id,
    section,
    title,
    level,
    topic,
    about,
    outcome,
    detail: hide(finding.detail),
    ...evidence,
  }
  const expectedFailure = expectations.failures.get(id)
  if (expectedFailure === undefined || (!isFailure && outcome !== 'pass')) {
    return { ...result, countedAs, failsRun: isFailure }
  }
  const listedAs = isFailure ? 'expectedFailures' : 'unexpectedPasses'
  return { ...result, countedAs: listedAs, failsRun: !isFailure, expectedFailure }
}

function isDecided({ outcome }: ProbeResult): boolean {
  return outcome !== 'skip' && outcome !== 'inconclusive'
}

/** A run in which nothing could fail must not pass for a good one. */
function findGap(results: readonly ProbeResult[], { topics }: Expectations): string | undefined {
  const groups: [name: string, members: readonly ProbeResult[]][] = [
    ['No probe', results],
    ['No probe of tampering', results.filter(({ id }) => id.startsWith('tamper/'))],
    ...topics.map((topic): [string, ProbeResult[]] => [
      `No probe of --expect ${topic}`,
      results.filter((result) => result.topic === topic),
    ]),
  ]
  const [name, [first] = []] =
    groups.find(([, members]) => members.length > 0 && !members.some(isDecided)) ?? []
  return first && `${name} gave a result. ${first.detail}`
}

/** `allProbes` are those of `listProbes`. */
export async function runProbes(
  implementation: Implementation,
  allProbes: readonly Probe[],
  options: ConformOptions,
): Promise<ConformReport> {
  const probes = allProbes.filter(implementation.takes)
  const selected = selectProbes(probes, options.only)
  const runner = new ProbeRunner(implementation, probes)
  const results: ProbeResult[] = []
  const changedBodies: string[] = []
  for (const probe of selected) {
    options.onProgress?.(results.length, selected.length, probe.id)
    const finding = await runner.run(probe)
    results.push(toResult(probe, finding, options))
    if (probe.topic === 'body' && finding.kind === 'accepted') {
      changedBodies.push(probe.id)
    }
  }

  const { mode, name, setting } = implementation
  const hasFailed = results.some(({ failsRun }) => failsRun)
  const lostControl = mode === 'server' ? await runner.checkControlAgain() : undefined
  // Failures are news enough. Without any, it matters that much was left undecided.
  const gap = hasFailed ? undefined : (runner.reasonToStop ?? findGap(results, options.expectations))
  const problem = lostControl ?? gap
  const count = (tally: string) => results.filter(({ countedAs }) => countedAs === tally).length
  return {
    ok: !hasFailed && !problem,
    mode,
    name,
    alg: setting.key.alg,
    components: setting.shape.components,
    changedBodies,
    problem: problem && withoutTexts(problem, options.secrets ?? []),
    counts: Object.fromEntries(Object.keys(TALLIES).map((tally) => [tally, count(tally)])),
    results,
  }
}
