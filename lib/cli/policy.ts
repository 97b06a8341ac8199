// The flags that say what a message must meet.
import type { ExplainOptions } from '../explain/explain.js'
import type { VerifyOptions } from '../verify/options.js'
import {
  type Flags,
  LIST,
  parseFieldTypeFlags,
  SWITCH,
  TEXT,
  toChoice,
  toClock,
  toList,
  toNumber,
} from './flags.js'
import { misuse } from './output.js'

/** Those that choose a signature and shape its base. `base` takes only these. */
export const BASE_FLAGS = {
  format: TEXT,
  label: TEXT,
  tag: TEXT,
  origin: TEXT,
  'path-prefix': TEXT,
  'field-type': LIST,
}

/** Those that `send` also takes, for the response. */
export const REQUIREMENT_FLAGS = {
  'field-type': LIST,
  now: TEXT,
  required: LIST,
  'required-params': LIST,
  'allow-unsigned-body': SWITCH,
  'max-age': TEXT,
  'clock-skew': TEXT,
  unique: SWITCH,
  algorithms: LIST,
  'max-body-bytes': TEXT,
}

export const POLICY_FLAGS = { ...BASE_FLAGS, ...REQUIREMENT_FLAGS, 'allow-unsigned-query': SWITCH }

export function toRequirements(flags: Flags<typeof REQUIREMENT_FLAGS>): Omit<VerifyOptions, 'key'> {
  return {
    unique: flags.unique,
    required: toList(flags.required),
    requiredParams: toList(flags['required-params']),
    algorithms: toList(flags.algorithms),
    allowUnsignedBody: flags['allow-unsigned-body'],
    maxAge: toNumber('max-age', flags['max-age']),
    clockSkew: toNumber('clock-skew', flags['clock-skew']),
    limits: { bodyBytes: toNumber('max-body-bytes', flags['max-body-bytes']) },
    fieldTypes: parseFieldTypeFlags(flags['field-type']),
    now: toClock(flags.now),
  }
}

export function toVerifyOptions(flags: Flags<typeof POLICY_FLAGS>): Omit<ExplainOptions, 'key'> {
  const { label, tag, origin } = flags
  const format = toChoice('format', flags.format, ['rfc9421', 'cavage'])
  const allowUnsignedQuery = flags['allow-unsigned-query']
  if (allowUnsignedQuery && format !== 'cavage') {
    misuse('--allow-unsigned-query goes with --format cavage')
  }
  return {
    ...toRequirements(flags),
    format,
    label,
    tag,
    origin,
    pathPrefix: flags['path-prefix'],
    allowUnsignedQuery,
  }
}
