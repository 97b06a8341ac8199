// httpseal directory: checks a Web Bot Auth key directory, and prints each step.
import { checkRsaAlg } from '../discovery/public-key.js'
import { toOrigin } from '../message/target.js'
import { checkDirectory } from './directory-checks.js'
import type { Step } from './directory-step.js'
import { parseArguments, SWITCH, TEXT, toClock } from './flags.js'
import { ExitStatus, print, printJson } from './output.js'

const FLAGS = { origin: TEXT, alg: TEXT, now: TEXT, json: SWITCH }

function toLine({ result, step, key, message }: Step): string {
  return `${result}: ${key === undefined ? '' : `key ${key} `}${step}: ${message}`
}

export async function run(args: string[]): Promise<number> {
  const { flags, operand } = parseArguments(args, { command: 'directory', flags: FLAGS, operand: 'URL' })
  checkRsaAlg(flags.alg, '--alg')
  const steps = await checkDirectory(operand, {
    origin: flags.origin === undefined ? undefined : toOrigin(flags.origin),
    rsaAlg: flags.alg,
    now: toClock(flags.now),
  })
  const ok = steps.every(({ result }) => result !== 'failed')
  if (flags.json) {
    printJson({ ok, steps })
  } else {
    print(steps.map(toLine))
  }
  return ok ? ExitStatus.done : ExitStatus.refused
}
