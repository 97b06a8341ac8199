import { SignatureError } from '../errors.js'
import { explain } from '../explain/index.js'
import type { VerifyOptions } from '../verify/options.js'
import type { Verified } from '../verify/result.js'
import { verifyRequest, verifyResponse } from '../verify/verify.js'
import { MESSAGE_FLAGS } from './base.js'
import { readInput, toUtf8 } from './files.js'
import {
  hintInFlags,
  inFlags,
  LIST,
  parseFieldTypeFlags,
  readFlags,
  SWITCH,
  TEXT,
  toClock,
  toList,
  toNumber,
} from './flags.js'
import { KEY_FLAGS, readKey } from './keys.js'
import { readExchange, type Saved, unwrap } from '../readers/raw-http.js'
import { print, printJson, REFUSED, refusalLines } from './output.js'
import { uncovered } from '../readers/uncovered.js'

const FLAGS = {
  ...KEY_FLAGS,
  ...MESSAGE_FLAGS,
  now: TEXT,
  required: LIST,
  'required-params': LIST,
  'allow-unsigned-body': SWITCH,
  'max-age': TEXT,
  'clock-skew': TEXT,
  unique: SWITCH,
  algorithms: LIST,
  'max-body-bytes': TEXT,
  'their-base': TEXT,
}

function reportValid(message: Saved, verified: Verified, json?: boolean): number {
  const { label, alg, keyid, params, components, base } = verified
  const left = uncovered(message, verified)
  if (json) printJson({ ok: true, label, alg, keyid, params, components, uncovered: left, base })
  else {
    print([
      `valid: ${label}, ${alg}${keyid === undefined ? '' : `, keyid ${JSON.stringify(keyid)}`}`,
      `covered: ${components.join(', ') || 'nothing'}`,
      `not covered: ${left.join(', ') || 'nothing'}`,
    ])
  }
  return 0
}

/** Only a document's layout is undone: any other stray byte may be the very fault. */
async function readBase(path: string): Promise<string> {
  const text = toUtf8(await readInput(path)).toString()
  return text.includes('per RFC 8792') ? unwrap(text).trim() : text
}

export async function verify(args: string[]): Promise<number> {
  const [flags, path] = readFlags('verify', args, FLAGS, 'MESSAGE (a file, or -)')
  const key = await readKey(flags)
  const [message, request] = await readExchange(path, flags)
  const theirBase = flags['their-base'] === undefined ? undefined : await readBase(flags['their-base'])
  // One reading of the clock, so that the hints are about the same verdict.
  const started = Date.now() / 1000
  const options: VerifyOptions = {
    key,
    request,
    label: flags.label,
    tag: flags.tag,
    origin: flags.origin,
    unique: flags.unique,
    required: toList(flags.required),
    requiredParams: toList(flags['required-params']),
    algorithms: toList(flags.algorithms),
    allowUnsignedBody: flags['allow-unsigned-body'],
    maxAge: toNumber('max-age', flags['max-age']),
    clockSkew: toNumber('clock-skew', flags['clock-skew']),
    limits: { bodyBytes: toNumber('max-body-bytes', flags['max-body-bytes']) },
    fieldTypes: parseFieldTypeFlags(flags['field-type']),
    now: toClock(flags.now) ?? (() => started),
  }
  try {
    const verified = await ('method' in message
      ? verifyRequest(message, options)
      : verifyResponse(message, options))
    return reportValid(message, verified, flags.json)
  } catch (caught) {
    if (!(caught instanceof SignatureError)) throw caught
    const { base, hints: found } = await explain(message, { ...options, theirBase })
    const error = { code: caught.code, message: inFlags(caught.message) }
    const hints = found.map(({ code, message }) => ({ code, message: hintInFlags(message) }))
    if (flags.json) printJson({ ok: false, error, base, hints })
    else print(refusalLines(error, hints))
    return REFUSED
  }
}
