// Flags, and how their text becomes the library's options.
import { type ParseArgsConfig, parseArgs } from 'node:util'
import { quote } from '../explain/hint.js'
import type { FieldTypes } from '../message/types.js'
import { misuse } from './output.js'

export const TEXT = { type: 'string' } as const
export const SWITCH = { type: 'boolean' } as const
export const LIST = { type: 'string', multiple: true } as const

type Flags = NonNullable<ParseArgsConfig['options']>

export type Values<F extends Flags> = {
  [Name in keyof F]?: F[Name] extends typeof SWITCH
    ? boolean
    : F[Name] extends typeof LIST
      ? string[]
      : string
}

/** `operand` names the one argument that is not a flag, if the command takes one. */
export function readFlags<F extends Flags>(
  command: string,
  args: string[],
  options: F,
  operand?: string,
): [Values<F>, string] {
  const see = `See httpseal ${command} --help`
  if (args.some((argument) => /^--secret(=|$)/.test(argument)))
    misuse('Other users can read arguments: give the secret with --secret-file or --secret-env')
  let parsed: { values: unknown; positionals: string[] }
  try {
    parsed = parseArgs({ args, options, allowPositionals: true })
  } catch (error) {
    misuse(`${(error as Error).message.split(/\.\s/, 1)[0]}. ${see}`)
  }
  if (parsed.positionals.length !== (operand ? 1 : 0))
    misuse(`${command} takes ${operand ? `one ${operand}` : 'only flags'}. ${see}`)
  return [parsed.values as Values<F>, parsed.positionals[0] as string]
}

export function toNumber(flag: string, text?: string): number | undefined {
  if (text === undefined) return undefined
  return /^\d{1,15}$/.test(text)
    ? Number(text)
    : misuse(`--${flag} must be a whole number, not ${quote(text)}`)
}

/** Items are parted by spaces or commas outside quotes, or by repeating the flag. */
export const toList = (texts?: string[]): string[] | undefined =>
  texts?.flatMap((text) => text.match(/(?:"(?:[^"\\]|\\.)*"|[^\s,])+/g) ?? [])

export const toPairs = (flag: string, texts: string[] = []): Record<string, string> =>
  Object.fromEntries(
    texts.map((text) => (/^([^=]+)=(.*)$/s.exec(text) ?? misuse(`--${flag} must be NAME=VALUE`)).slice(1)),
  )

export const parseFieldTypeFlags = (texts?: string[]) => toPairs('field-type', texts) as FieldTypes

/** A date without a zone is refused, since the machine's own would be a guess. */
export function toClock(text?: string): (() => number) | undefined {
  if (text === undefined) return undefined
  const seconds = /^\d+$/.test(text)
    ? Number(text)
    : /\d:\d\d.*(Z|GMT|UTC|[+-]\d\d:?\d\d)$/.test(text)
      ? Date.parse(text) / 1000
      : Number.NaN
  if (!(seconds >= 0 && seconds < 1e11))
    misuse('--now must be Unix seconds, or a date with a zone such as 2021-04-20T02:07:55Z')
  return () => seconds
}

const toFlag = (option: string): string => `--${option.replace(/[A-Z]/g, '-$&').toLowerCase()}`

/** The library's hints name its options; here they are flags. */
export const hintInFlags = (message: string): string =>
  message
    .replace(
      /`(origin|required|requiredParams|allowUnsignedBody|maxAge|clockSkew|now|alg|keyid|saltLength)`/g,
      (_, option) => toFlag(option),
    )
    .replace('decode it before importing it', 'pass --secret-encoding')

/** The same for its errors. */
export const inFlags = (message: string): string =>
  message
    .replace(
      /(?<=pass |set )(alg|insecureAllowSmallRsa)\b|^(saltLength|origin|label|digest|keyid|required)(?= must|:)/g,
      toFlag,
    )
    .replace('to importSecret', 'to --secret-file')
    .replace('in fieldTypes', 'in --field-type')
    .replace('the request option', '--request')
    .replace('limits.bodyBytes', '--max-body-bytes')
