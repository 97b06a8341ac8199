// httpseal conform: tests another implementation of RFC 9421.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { type Expectations, parseExpectedFailures, selectProbes } from '../conform/expectations.js'
import { toVectorFiles } from '../conform/export.js'
import { ConformSetupError, type Implementation } from '../conform/implementation.js'
import { ThrowawayKeys } from '../conform/keys.js'
import { openLibrary } from '../conform/library.js'
import { listProbes, type Probe } from '../conform/probes.js'
import { toMessageLines, withoutTexts } from '../conform/redact.js'
import { type ConformOptions, type ConformReport, runProbes } from '../conform/report.js'
import { toJunit } from '../conform/report-junit.js'
import { toReportLines } from '../conform/report-text.js'
import { assumeServer, openServer } from '../conform/server.js'
import { POLICY_TOPICS } from '../conform/table.js'
import { createTrial } from '../conform/trial.js'
import { orNothingLater, quote } from '../explain/hint.js'
import { withAdapter } from './conform-adapter.js'
import { listSecrets, readServerPlan, SERVER_FLAGS } from './conform-server.js'
import { describeSystemError, readInput } from './files.js'
import {
  type Flags,
  LIST,
  parseArguments,
  SWITCH,
  splitAtDashes,
  TEXT,
  toChoice,
  toList,
  toNumber,
} from './flags.js'
import { ExitStatus, misuse, print, printJson, serializeJson, showProgress } from './output.js'

const RUN_FLAGS = {
  only: LIST,
  strict: SWITCH,
  expect: LIST,
  'expected-failures': TEXT,
  junit: TEXT,
  json: SWITCH,
  verbose: { ...SWITCH, short: 'v' },
  'max-time': { ...TEXT, short: 'm' },
} as const

const EXPORT_FLAGS = { export: TEXT, json: SWITCH } as const

type RunFlags = Flags<typeof RUN_FLAGS>

const DEFAULT_SECONDS = 5
const LONGEST_SECONDS = 3600
const EXPORT_FLAG = /^--export(=|$)/

function readShipped(path: string): string {
  return readFileSync(new URL(`../../${path}`, import.meta.url), 'utf8')
}

function write(path: string, text: string): void {
  try {
    writeFileSync(path, text)
  } catch (error) {
    misuse(`Cannot write ${quote(path)}: ${describeSystemError(error)}`)
  }
}

function toSeconds(flags: RunFlags): number {
  const seconds = toNumber('max-time', flags['max-time']) ?? DEFAULT_SECONDS
  return seconds > 0 && seconds <= LONGEST_SECONDS
    ? seconds
    : misuse(`--max-time must be from 1 to ${LONGEST_SECONDS}`)
}

async function readExpectations(flags: RunFlags, probes: readonly Probe[]): Promise<Expectations> {
  const path = flags['expected-failures']
  const text = path === undefined ? '' : new TextDecoder().decode(await readInput(path))
  return {
    isStrict: flags.strict === true,
    topics: (toList(flags.expect) ?? []).flatMap((word) => toChoice('expect', word, POLICY_TOPICS) ?? []),
    failures: parseExpectedFailures(text, probes),
  }
}

/** All is checked before anything is sent. The JUnit file is written too, so that no earlier one outlives a failed start. */
async function readOptions(flags: RunFlags, probes: readonly Probe[]): Promise<ConformOptions> {
  const only = toList(flags.only)
  selectProbes(probes, only)
  const expectations = await readExpectations(flags, probes)
  if (flags.junit !== undefined) {
    write(flags.junit, toJunit({ results: [], problem: 'The run did not finish' }))
  }
  return { only, expectations, onProgress: (done, total, id) => showProgress(`${done}/${total} ${id}`) }
}

function printReport(report: ConformReport, flags: RunFlags): number {
  if (flags.junit !== undefined) {
    write(flags.junit, toJunit(report))
  }
  if (flags.json) {
    printJson(report)
  } else {
    print(toReportLines(report, { isVerbose: flags.verbose === true }))
  }
  if (report.problem) {
    print([`httpseal: ${report.problem}`], process.stderr)
    return ExitStatus.misuse
  }
  return report.ok ? ExitStatus.done : ExitStatus.refused
}

async function test(
  open: () => Promise<Implementation>,
  probes: readonly Probe[],
  options: ConformOptions,
): Promise<ConformReport> {
  try {
    showProgress('Starting')
    return await runProbes(await open(), probes, options)
  } catch (error) {
    throw error instanceof ConformSetupError
      ? new ConformSetupError(withoutTexts(error.message, options.secrets ?? []))
      : error
  } finally {
    showProgress('')
  }
}

/** The requests as they would be sent, signatures and all, if the first shape passed. */
async function printRequests(
  server: Implementation,
  probes: readonly Probe[],
  flags: RunFlags,
): Promise<number> {
  const requests: { id: string; lines: string[] }[] = []
  for (const probe of selectProbes(probes.filter(server.takes), toList(flags.only))) {
    const trial =
      !server.findObstacle(probe) && (await orNothingLater(() => createTrial(probe.recipe, server.setting)))
    for (const message of trial ? [trial.message, trial.again ?? []].flat() : []) {
      requests.push({ id: probe.id, lines: toMessageLines(message, (fields) => [...fields]) })
    }
  }
  if (flags.json) {
    printJson({ ok: true, requests })
  } else {
    print(requests.flatMap(({ id, lines }) => [`# ${id}`, ...lines, '']))
  }
  return ExitStatus.done
}

async function testServer(args: string[], probes: readonly Probe[]): Promise<number> {
  const { flags, operand } = parseArguments(args, {
    command: 'conform',
    flags: { ...RUN_FLAGS, ...SERVER_FLAGS },
    operand: 'URL, or -- and a command, or --export FOLDER',
  })
  const plan = await readServerPlan(operand, flags, toSeconds(flags))
  if (flags['dry-run']) {
    return printRequests(await assumeServer(plan), probes, flags)
  }
  const options = { ...(await readOptions(flags, probes)), secrets: listSecrets(flags) }
  if (options.expectations.topics.includes('body') && !plan.request.body) {
    misuse('--expect body needs a body: give -X and -d')
  }
  return printReport(await test(() => openServer(plan, probes), probes, options), flags)
}

async function testLibrary(args: string[], command: string[], probes: readonly Probe[]): Promise<number> {
  const { flags } = parseArguments(args, { command: 'conform', flags: RUN_FLAGS })
  if (!command[0]) {
    misuse("Give the adapter's command after --")
  }
  const adapterOptions = { seconds: toSeconds(flags), showsLog: flags.verbose === true }
  const options = await readOptions(flags, probes)
  const report = await withAdapter(command, adapterOptions, (adapter) =>
    test(() => openLibrary(adapter, new ThrowawayKeys()), probes, options),
  )
  return printReport(report, flags)
}

async function exportVectors(args: string[], probes: readonly Probe[]): Promise<number> {
  const { flags } = parseArguments(args, { command: 'conform', flags: EXPORT_FLAGS })
  const folder = flags.export ?? ''
  try {
    mkdirSync(folder, { recursive: true })
  } catch (error) {
    misuse(`Cannot make the folder ${quote(folder)}: ${describeSystemError(error)}`)
  }
  const { version } = JSON.parse(readShipped('package.json'))
  const files: string[] = []
  for (const [name, content] of await toVectorFiles(
    probes,
    `httpseal conform ${version}, with throwaway keys`,
  )) {
    files.push(join(folder, name))
    write(join(folder, name), serializeJson(content))
  }
  if (flags.json) {
    printJson({ ok: true, files })
  } else {
    print(files)
  }
  return ExitStatus.done
}

export function run(args: string[]): Promise<number> {
  const probes = listProbes(JSON.parse(readShipped('spec-vectors/rfc9421.json')))
  const [own, command] = splitAtDashes(args)
  if (own.some((argument) => EXPORT_FLAG.test(argument))) {
    return exportVectors(args, probes)
  }
  return command ? testLibrary(own, command, probes) : testServer(own, probes)
}
