// Runs the probes in this process, which is quicker than the command where a test needs many runs. Node only.
import { readFileSync } from 'node:fs'
import { ThrowawayKeys } from '../../dist/conform/keys.js'
import { openLibrary } from '../../dist/conform/library.js'
import { listProbes } from '../../dist/conform/probes.js'
import { runProbes } from '../../dist/conform/report.js'

export const probes = listProbes(JSON.parse(readFileSync('spec-vectors/rfc9421.json', 'utf8')))
export const keys = new ThrowawayKeys()

export const run = (implementation, { only, ...expectations } = {}) =>
  runProbes(implementation, probes, {
    only,
    expectations: { isStrict: false, topics: [], failures: new Map(), ...expectations },
  })

/** The report on a library, where `answer` takes each question of the line protocol. */
export async function runLibrary(answer, options) {
  async function exchange(line) {
    const question = JSON.parse(line)
    return JSON.stringify({ id: question.id, ...(await answer(question)) })
  }
  return run(await openLibrary({ exchange, stop() {} }, keys), options)
}

export const resultOf = (report, id) => report.results.find((result) => result.id === id)

export const failuresOf = (report) =>
  report.results.filter(({ failsRun }) => failsRun).map(({ id, detail }) => `${id}: ${detail}`)
