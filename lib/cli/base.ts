// httpseal base: prints the signature base of a signed message.

import { fail, SignatureError } from '../errors.js'
import { createBase as createCavageBase } from '../formats/cavage/base.js'
import { cavage } from '../formats/cavage/verify.js'
import { toView } from '../message/view.js'
import { type FormatPolicy, toCavageView, toFormatPolicy } from '../readers/formats.js'
import type { SavedMessage } from '../readers/types.js'
import { createBase } from '../rfc9421/signature-base.js'
import type { Candidate } from '../rfc9421/signature-fields.js'
import { type Selection, selectCandidates } from '../verify/candidates.js'
import { listRfc9421Candidates } from '../verify/rfc9421.js'
import { type Flags, parseArguments, SWITCH } from './flags.js'
import { MESSAGE_FLAGS, MESSAGE_OPERAND, readMessage } from './message.js'
import { toErrorReport } from './names.js'
import { ExitStatus, print, printJson } from './output.js'
import { BASE_FLAGS, toVerifyOptions } from './policy.js'
import { toNoteLines, toRefusalLines } from './report.js'

const FLAGS = { ...MESSAGE_FLAGS, ...BASE_FLAGS, json: SWITCH }

/** The base of the first signature to consider. */
interface ChosenBase {
  readonly label: string
  readonly base: string
  readonly others: readonly Candidate[]
}

function chooseBase<Chosen extends Candidate>(
  candidates: readonly Chosen[],
  selection: Selection,
  toBase: (candidate: Chosen) => string,
): ChosenBase {
  const [candidate, ...others] = selectCandidates(candidates, selection)
  if (!candidate) {
    fail('missing_signature', 'The message has no signature')
  }
  return { label: candidate.label, base: toBase(candidate), others }
}

function createChosenBase(message: SavedMessage, { format, policy }: FormatPolicy): ChosenBase {
  if (format === 'cavage') {
    const view = toCavageView(message, policy)
    return chooseBase(cavage.findCandidates(view, policy), policy, ({ parts }) => {
      const { covered, parameters } = parts()
      return createCavageBase(view, covered.list, { parameters, dialect: policy.dialect })
    })
  }
  const view = toView(message, policy)
  return chooseBase(listRfc9421Candidates(view), policy, ({ parts }) => {
    const { covered, signatureParams } = parts()
    return createBase(view, covered.list, signatureParams)
  })
}

function printBase({ label, base, others }: ChosenBase, flags: Flags<typeof FLAGS>): void {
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
  const policy = toFormatPolicy({ ...toVerifyOptions(flags), request })
  print(toNoteLines(notes), process.stderr)
  try {
    printBase(createChosenBase(message, policy), flags)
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
