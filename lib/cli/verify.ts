// httpseal verify: checks a saved message, and says why it is refused.
import { parseTheirBase } from '../readers/text.js'
import { toVerdict } from '../readers/verdict.js'
import { readInput } from './files.js'
import { parseArguments, SWITCH, TEXT } from './flags.js'
import { KEY_FLAGS, readVerifyingKey } from './keys.js'
import { MESSAGE_FLAGS, MESSAGE_OPERAND, readMessage } from './message.js'
import { HINT_FLAGS } from './names.js'
import { ExitStatus, print, printJson } from './output.js'
import { POLICY_FLAGS, toVerifyOptions } from './policy.js'
import { toNoteLines, toVerdictJson, toVerdictLines } from './report.js'

const FLAGS = { ...KEY_FLAGS, ...MESSAGE_FLAGS, ...POLICY_FLAGS, 'their-base': TEXT, json: SWITCH }

async function readTheirBase(path?: string): Promise<string | undefined> {
  return path === undefined ? undefined : parseTheirBase(await readInput(path))
}

export async function run(args: string[]): Promise<number> {
  const { flags, operand } = parseArguments(args, {
    command: 'verify',
    flags: FLAGS,
    operand: MESSAGE_OPERAND,
  })
  const key = await readVerifyingKey(flags)
  const { message, request, notes } = await readMessage(operand, flags)
  const theirBase = await readTheirBase(flags['their-base'])

  const verdict = await toVerdict(message, { ...toVerifyOptions(flags), key, request, theirBase }, HINT_FLAGS)
  if (flags.json) {
    printJson({ ...toVerdictJson(verdict), notes: notes.length > 0 ? notes : undefined })
  } else {
    print([...toVerdictLines(verdict), ...toNoteLines(notes)])
  }
  return verdict.outcome === 'valid' ? ExitStatus.done : ExitStatus.refused
}
