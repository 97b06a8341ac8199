// httpseal base: prints the signature base of a signed message.
import { SignatureError } from '../errors.js'
import { type MessageView, toView } from '../message/view.js'
import { createBase } from '../rfc9421/signature-base.js'
import { selectCandidates } from '../verify/candidates.js'
import { toKeylessPolicy } from '../verify/policy.js'
import { listRfc9421Candidates } from '../verify/rfc9421.js'
import { type Flags, parseArguments, SWITCH } from './flags.js'
import { MESSAGE_FLAGS, MESSAGE_OPERAND, readMessage } from './message.js'
import { toErrorReport } from './names.js'
import { ExitStatus, misuse, print, printJson } from './output.js'
import { BASE_FLAGS, toVerifyOptions } from './policy.js'
import { toNoteLines, toRefusalLines } from './report.js'

const FLAGS = { ...MESSAGE_FLAGS, ...BASE_FLAGS, json: SWITCH }

type BaseFlags = Flags<typeof FLAGS>

function printBase(view: MessageView, flags: BaseFlags): void {
  const [candidate, ...others] = selectCandidates(listRfc9421Candidates(view), flags)
  const { label, parts } = candidate ?? misuse('The message has no signature')
  const { covered, signatureParams } = parts()
  const base = createBase(view, covered.list, signatureParams)
  if (others.length > 0) {
    const labels = others.map((other) => other.label).join(', ')
    print([`This is the base of ${label}. For ${labels}, pass --label.`], process.stderr)
  }
  if (flags.json) {
    printJson({ label, base })
  } else if (process.stdout.isTTY) {
    print(base.split('\n'))
  } else {
    // A pipe gets the very bytes that were signed. A base has no control character but LF and tab.
    process.stdout.write(base)
  }
}

export async function run(args: string[]): Promise<number> {
  const { flags, operand } = parseArguments(args, {
    command: 'base',
    flags: FLAGS,
    operand: MESSAGE_OPERAND,
  })
  const { message, request, notes } = await readMessage(operand, flags, { bodyUnused: true })
  const policy = toKeylessPolicy({ ...toVerifyOptions(flags), request })
  print(toNoteLines(notes), process.stderr)
  try {
    printBase(toView(message, policy), flags)
    return ExitStatus.done
  } catch (error) {
    if (!(error instanceof SignatureError)) {
      throw error
    }
    if (flags.json) {
      printJson({ ok: false, error: toErrorReport(error) })
    } else {
      print(toRefusalLines(error), process.stderr)
    }
    return ExitStatus.refused
  }
}
