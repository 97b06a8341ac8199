// httpseal verify: checks a saved message, and says why it is refused.
import { SignatureError } from '../errors.js'
import { explainWith } from '../explain/explain.js'
import { parseTheirBase } from '../readers/text.js'
import type { SavedMessage } from '../readers/types.js'
import { listUncovered } from '../readers/uncovered.js'
import type { Verified } from '../verify/result.js'
import { verifyRequest, verifyResponse } from '../verify/verify.js'
import { readInput } from './files.js'
import { type Flags, parseArguments, TEXT } from './flags.js'
import { KEY_FLAGS, readKey } from './keys.js'
import { MESSAGE_FLAGS, MESSAGE_OPERAND, readMessage } from './message.js'
import { HINT_FLAGS, toErrorReport } from './names.js'
import { ExitStatus, print, printJson } from './output.js'
import { POLICY_FLAGS, toVerifyOptions } from './policy.js'
import { toRefusalLines, toValidLines } from './report.js'

const FLAGS = { ...KEY_FLAGS, ...MESSAGE_FLAGS, ...POLICY_FLAGS, 'their-base': TEXT }

function printValid(message: SavedMessage, verified: Verified, flags: Flags<typeof FLAGS>): void {
  const { label, alg, keyid, params, components, base } = verified
  const uncovered = listUncovered(message, verified)
  if (flags.json) {
    printJson({ ok: true, label, alg, keyid, params, components, uncovered, base })
  } else {
    print(toValidLines(verified, uncovered))
  }
}

async function readTheirBase(path?: string): Promise<string | undefined> {
  return path === undefined ? undefined : parseTheirBase(await readInput(path))
}

export async function run(args: string[]): Promise<number> {
  const { flags, operand } = parseArguments(args, {
    command: 'verify',
    flags: FLAGS,
    operand: MESSAGE_OPERAND,
  })
  const key = await readKey(flags)
  const { message, request } = await readMessage(operand, flags)
  const theirBase = await readTheirBase(flags['their-base'])
  const given = toVerifyOptions(flags)
  // The clock is read once, so that the hints are about the same verdict.
  const started = Date.now() / 1000
  const options = { ...given, key, request, now: given.now ?? (() => started) }
  try {
    const verifying = 'method' in message ? verifyRequest(message, options) : verifyResponse(message, options)
    printValid(message, await verifying, flags)
    return ExitStatus.done
  } catch (error) {
    if (!(error instanceof SignatureError)) {
      throw error
    }
    const { base, hints } = (await explainWith(message, { ...options, theirBase }, HINT_FLAGS)).explanation
    if (flags.json) {
      printJson({ ok: false, error: toErrorReport(error), base, hints })
    } else {
      print(toRefusalLines(error, hints))
    }
    return ExitStatus.refused
  }
}
