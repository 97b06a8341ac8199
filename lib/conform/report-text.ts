// A report for a person. No line starts with an implementation's text, so that none can pass for a verdict.
import { type ConformReport, type ProbeResult, TALLIES, type TallyName } from './report.js'

/** These are shown even if they are zero. */
const MAIN_TALLIES: readonly string[] = [
  'passed',
  'wronglyAccepted',
  'wronglyRefusedOrSigned',
  'errors',
  'policy',
  'unsupported',
] satisfies TallyName[]

function indent(lines: readonly string[]): string[] {
  return lines.map((line) => `  ${line}`)
}

function groupBy(
  results: readonly ProbeResult[],
  keyOf: (result: ProbeResult) => string,
): [string, ProbeResult[]][] {
  const groups = new Map<string, ProbeResult[]>()
  for (const result of results) {
    groups.set(keyOf(result), [...(groups.get(keyOf(result)) ?? []), result])
  }
  return [...groups]
}

export function groupBySection(results: readonly ProbeResult[]): [heading: string, results: ProbeResult[]][] {
  return groupBy(results, ({ section }) => section).map(([section, members]) => [
    `${section} ${members[0]?.title}`,
    members,
  ])
}

export function describeOutcome({ countedAs, expectedFailure, detail }: ProbeResult): string {
  return countedAs === 'unexpectedPasses'
    ? `It passes now: remove it from the expected failures (${expectedFailure})`
    : detail
}

/** All that is known of a failure. */
export function toEvidenceLines(result: ProbeResult): string[] {
  const { level, section, slip, message, base } = result
  return [
    describeOutcome(result),
    `Level: ${level}, by ${section}`,
    ...(slip ? [`The likely slip: ${slip}`] : []),
    ...(message ? ['The message:', ...indent(message)] : []),
    ...(message && !base ? ['It has no signature base.'] : []),
    ...(base ? ['The right base:', ...indent(base.split('\n'))] : []),
  ]
}

function toResultLines(result: ProbeResult, isVerbose: boolean): string[] {
  const { id, about, outcome, countedAs, detail, expectedFailure } = result
  if (result.failsRun) {
    return [`failed ${id} (${TALLIES[countedAs]}): ${about}`, ...indent(toEvidenceLines(result))]
  }
  if (expectedFailure !== undefined) {
    return [`expected ${id}: ${expectedFailure}`]
  }
  if (outcome === 'observed') {
    // Why it was refused is of little use here, and often long.
    return [`observed ${id}: ${about}. ${isVerbose ? detail : detail.split(':')[0]}`]
  }
  return isVerbose ? [`${outcome === 'pass' ? 'passed' : outcome} ${id}: ${about}`] : []
}

function toSectionLines(heading: string, results: readonly ProbeResult[], isVerbose: boolean): string[] {
  const counts = groupBy(results, ({ countedAs }) => TALLIES[countedAs]).map(
    ([name, { length }]) => `${length} ${name}`,
  )
  const lines = results.flatMap((result) => toResultLines(result, isVerbose))
  return [`${heading}: ${counts.join(', ')}`, ...lines, ...(lines.length > 0 ? [''] : [])]
}

/** Why probes were not decided, each reason once. */
function toUndecidedLines(results: readonly ProbeResult[]): string[] {
  const undecided = results.filter(({ outcome }) => outcome === 'skip' || outcome === 'inconclusive')
  const groups = groupBy(undecided, ({ countedAs, detail }) => `${TALLIES[countedAs]}: ${detail}`)
  return groups.map(([reason, { length }]) => `${length} ${reason}`)
}

export function toReportLines(report: ConformReport, { isVerbose }: { isVerbose: boolean }): string[] {
  const { mode, name, alg, components, changedBodies, counts, results } = report
  const warning = `warning: A CHANGED BODY WAS ACCEPTED (${changedBodies.join(', ')}). A signature protects the body only if the verifier compares it with Content-Digest.`
  const totals = Object.entries(TALLIES)
    .filter(([tally]) => counts[tally] || MAIN_TALLIES.includes(tally))
    .map(([tally, label]) => `${`${counts[tally]}`.padStart(5)} ${label}`)
  const undecided = toUndecidedLines(results)
  return [
    ...(changedBodies.length > 0 ? [warning, ''] : []),
    `The ${mode} ${name}, with ${alg} over (${components.join(' ')})`,
    '',
    ...groupBySection(results).flatMap(([heading, members]) => toSectionLines(heading, members, isVerbose)),
    ...(undecided.length > 0 ? ['', 'Without a result:', ...indent(undecided)] : []),
    '',
    `${report.ok ? 'passed' : 'failed'}: of ${results.length} probes`,
    ...totals,
  ]
}
