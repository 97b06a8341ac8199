// A report as JUnit XML, for CI: a suite for each section, and a case for each probe.
import { visible } from '../explain/hint.js'
import type { ConformReport, ProbeResult } from './report.js'
import { describeOutcome, groupBySection, toEvidenceLines } from './report-text.js'

const MARKUP = /[<>&"']/g

/** `visible` spells out every character that XML cannot hold. */
function toXmlText(text: string): string {
  return visible(text).replace(MARKUP, (character) => `&#${character.charCodeAt(0)};`)
}

/** The element that marks a case, unless it passed. */
function findMark({ failsRun, outcome }: ProbeResult): 'error' | 'failure' | 'skipped' | undefined {
  if (failsRun) {
    return outcome === 'error' ? 'error' : 'failure'
  }
  return outcome === 'pass' ? undefined : 'skipped'
}

function toCase(result: ProbeResult): string {
  const { id, section, about, outcome, expectedFailure, failsRun } = result
  const start = `<testcase classname="${toXmlText(section)}" name="${toXmlText(id)}"`
  const mark = findMark(result)
  if (!mark) {
    return `${start}/>`
  }
  const reason = expectedFailure ? `expected failure: ${expectedFailure}` : `${outcome}: ${result.detail}`
  const message = toXmlText(failsRun ? `${about}. ${describeOutcome(result)}` : reason)
  const text = failsRun ? toEvidenceLines(result).map(toXmlText).join('\n') : ''
  return `${start}><${mark} message="${message}">${text}</${mark}></testcase>`
}

function toSuite(name: string, results: readonly ProbeResult[]): string[] {
  const count = (mark: string) => results.filter((result) => findMark(result) === mark).length
  const counts = `tests="${results.length}" failures="${count('failure')}" errors="${count('error')}" skipped="${count('skipped')}"`
  return [`<testsuite name="${toXmlText(name)}" ${counts}>`, ...results.map(toCase), '</testsuite>']
}

/** A problem with the run as a whole is a case of its own, so that CI does not show only passes. */
function toProblemSuite(problem: string): string[] {
  return [
    '<testsuite name="The run" tests="1" failures="0" errors="1" skipped="0">',
    `<testcase classname="httpseal conform" name="run"><error message="${toXmlText(problem)}"/></testcase>`,
    '</testsuite>',
  ]
}

export function toJunit({ results, problem }: Pick<ConformReport, 'results' | 'problem'>): string {
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    '<testsuites name="httpseal conform">',
    ...(problem ? toProblemSuite(problem) : []),
    ...groupBySection(results).flatMap(([heading, members]) => toSuite(heading, members)),
    '</testsuites>',
    '',
  ].join('\n')
}
