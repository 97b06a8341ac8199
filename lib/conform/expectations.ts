// What the user asks of a run: which probes, which of them count, and which are known to fail.
import { quote } from '../explain/hint.js'
import { ConformSetupError } from './implementation.js'
import type { Probe } from './probes.js'
import type { PolicyTopic } from './table.js'

export interface Expectations {
  /** A `should` counts as a `must`. */
  readonly isStrict: boolean
  readonly topics: readonly PolicyTopic[]
  /** The reason for each probe that is known to fail, by id. */
  readonly failures: ReadonlyMap<string, string>
}

const LINE_END = /\r?\n/
const ID_AND_REASON = /^(?<id>[^\s:]+):?\s*(?<reason>.*)$/s

/** Each line has an id and a reason. Empty lines, and those that start with `#`, are passed over. */
export function parseExpectedFailures(text: string, probes: readonly Probe[]): Map<string, string> {
  const failures = new Map<string, string>()
  for (const [index, line] of text.split(LINE_END).entries()) {
    const { id, reason } = ID_AND_REASON.exec(line.trim())?.groups ?? { id: line.trim() }
    if (!id || id.startsWith('#')) {
      continue
    }
    const place = `Line ${index + 1} of the expected failures`
    if (!probes.some((probe) => probe.id === id)) {
      throw new ConformSetupError(`${place} names no probe: ${quote(id)}`)
    }
    if (!reason) {
      throw new ConformSetupError(`${place} needs a reason after its id`)
    }
    failures.set(id, reason)
  }
  return failures
}

function isNamedBy({ id }: Probe, name: string): boolean {
  return id === name || id.startsWith(`${name}/`)
}

/** Each name is an id, or a group such as `tamper`. No names select all. */
export function selectProbes(probes: readonly Probe[], names: readonly string[] | undefined): Probe[] {
  const unknown = names?.find((name) => !probes.some((probe) => isNamedBy(probe, name)))
  if (unknown !== undefined) {
    throw new ConformSetupError(`--only names no probe that applies here: ${quote(unknown)}`)
  }
  return probes.filter((probe) => names?.some((name) => isNamedBy(probe, name)) ?? true)
}
