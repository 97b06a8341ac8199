import { SignatureError } from '../errors.js'
import { DEFAULT_LIMITS } from '../limits.js'
import { toOrigin } from '../message/target.js'
import { toView } from '../message/view.js'
import { toFieldTypes } from '../rfc9421/field-types.js'
import { createBase } from '../rfc9421/signature-base.js'
import type { Rfc9421Candidate } from '../rfc9421/signature-fields.js'
import { selectCandidates } from '../verify/candidates.js'
import { listRfc9421Candidates } from '../verify/rfc9421.js'
import { inFlags, LIST, parseFieldTypeFlags, readFlags, SWITCH, TEXT } from './flags.js'
import { readExchange } from '../readers/raw-http.js'
import { print, printJson, REFUSED, refusalLines } from './output.js'

/** The flags that `base` and `verify` share. */
export const MESSAGE_FLAGS = {
  label: TEXT,
  tag: TEXT,
  origin: TEXT,
  request: TEXT,
  'field-type': LIST,
  json: SWITCH,
}

export async function base(args: string[]): Promise<number> {
  const [flags, path] = readFlags('base', args, MESSAGE_FLAGS, 'MESSAGE (a file, or -)')
  const origin = flags.origin === undefined ? undefined : toOrigin(flags.origin)
  const fieldTypes = toFieldTypes(parseFieldTypeFlags(flags['field-type']))
  const [message, request] = await readExchange(path, flags, true)
  try {
    const view = toView(message, { limits: DEFAULT_LIMITS, origin, request, fieldTypes })
    const [{ label, parts }, ...others] = selectCandidates(listRfc9421Candidates(view), flags) as [
      Rfc9421Candidate,
      ...Rfc9421Candidate[],
    ]
    const { covered, signatureParams } = parts()
    const text = createBase(view, covered.list, signatureParams)
    if (others.length)
      print(
        [`This is the base of ${label}. For ${others.map((other) => other.label).join(', ')}, pass --label.`],
        process.stderr,
      )
    if (flags.json) printJson({ label, base: text })
    else if (process.stdout.isTTY) print(text.split('\n'))
    // A pipe gets the very bytes that were signed. A base has no control character but LF and tab.
    else process.stdout.write(text)
    return 0
  } catch (error) {
    if (!(error instanceof SignatureError)) throw error
    const refusal = { code: error.code, message: inFlags(error.message) }
    if (flags.json) printJson({ ok: false, error: refusal })
    else print(refusalLines(refusal, []), process.stderr)
    return REFUSED
  }
}
