// Flags, and how their text becomes the library's options.
import { type ParseArgsConfig, parseArgs } from 'node:util'
import { messageOf } from '../errors.js'
import { quote } from '../explain/hint.js'
import type { FieldType, FieldTypes } from '../message/types.js'
import { misuse } from './output.js'

export const TEXT = { type: 'string' } as const
export const SWITCH = { type: 'boolean' } as const
export const LIST = { type: 'string', multiple: true } as const

type FlagTable = NonNullable<ParseArgsConfig['options']>

/** The flags that were given, for a table of those that a command takes. */
export type Flags<Table extends FlagTable> = ReturnType<
  typeof parseArgs<{ options: Table; allowPositionals: true }>
>['values']

export interface Syntax<Table extends FlagTable> {
  readonly command: string
  readonly flags: Table
  /** What errors call the one argument that is not a flag, if the command takes one. */
  readonly operand?: string
}

const SECRET_FLAG = /^--secret(=|$)/
const SENTENCE_END = /\.\s/
const WHOLE_NUMBER = /^\d{1,15}$/
/** Anything up to a space or comma that is outside quotes. */
const LIST_ITEM = /(?:"(?:[^"\\]|\\.)*"|[^\s,])+/g
const TIME_WITH_ZONE = /\d:\d\d.*(Z|GMT|UTC|[+-]\d\d:?\d\d)$/
/** A larger number is past the year 5000, and so most likely in milliseconds. */
const LATEST_SECONDS = 1e11

function misuseOf(command: string, problem: string): never {
  misuse(`${problem}. See httpseal ${command} --help`)
}

function splitArguments<Table extends FlagTable>(
  args: string[],
  { command, flags }: Syntax<Table>,
): { values: Flags<Table>; positionals: string[] } {
  try {
    return parseArgs({ args, options: flags, allowPositionals: true })
  } catch (error) {
    // The rest of Node's message is advice that does not fit this command.
    const [firstSentence = ''] = messageOf(error).split(SENTENCE_END, 1)
    misuseOf(command, firstSentence)
  }
}

/** The arguments before `--`, and those after it if there is one. The latter are never the command's own flags. */
export function splitAtDashes(args: string[]): [own: string[], rest?: string[]] {
  const dashes = args.indexOf('--')
  return dashes < 0 ? [args] : [args.slice(0, dashes), args.slice(dashes + 1)]
}

export function parseArguments<Table extends FlagTable>(
  args: string[],
  syntax: Syntax<Table>,
): { flags: Flags<Table>; operand: string } {
  if (args.some((argument) => SECRET_FLAG.test(argument))) {
    misuse('Other users can read arguments: give the secret with --secret-file or --secret-env')
  }
  const { command, operand } = syntax
  const { values, positionals } = splitArguments(args, syntax)
  if (operand === undefined && positionals.length > 0) {
    misuseOf(command, `${command} takes only flags`)
  }
  if (operand !== undefined && positionals.length !== 1) {
    misuseOf(command, `${command} takes one ${operand}`)
  }
  return { flags: values, operand: positionals[0] ?? '' }
}

export function toNumber(flag: string, text?: string): number | undefined {
  if (text === undefined) {
    return undefined
  }
  if (!WHOLE_NUMBER.test(text)) {
    misuse(`--${flag} must be a whole number, not ${quote(text)}`)
  }
  return Number(text)
}

/** The value of a flag that takes one of a few words. */
export function toChoice<Choice extends string>(
  flag: string,
  text: string | undefined,
  choices: readonly Choice[],
): Choice | undefined {
  if (text === undefined) {
    return undefined
  }
  return choices.find((choice) => choice === text) ?? misuse(`--${flag} must be ${choices.join(' or ')}`)
}

/** Items are parted by spaces or commas outside quotes, or by repeating the flag. */
export function toList(texts?: string[]): string[] | undefined {
  return texts?.flatMap((text) => text.match(LIST_ITEM) ?? [])
}

/** The values of a repeated `--flag NAME=VALUE`, by name. */
export function toPairs(flag: string, texts: string[] = []): Record<string, string> {
  const pairs = texts.map((text) => {
    const equals = text.indexOf('=')
    if (equals < 1) {
      misuse(`--${flag} must be NAME=VALUE`)
    }
    return [text.slice(0, equals), text.slice(equals + 1)]
  })
  return Object.fromEntries(pairs)
}

function toFieldType(text: string): FieldType {
  if (text !== 'item' && text !== 'list' && text !== 'dictionary') {
    misuse('A field type must be item, list or dictionary')
  }
  return text
}

export function parseFieldTypeFlags(texts?: string[]): FieldTypes {
  const pairs = Object.entries(toPairs('field-type', texts))
  return Object.fromEntries(pairs.map(([name, type]) => [name, toFieldType(type)]))
}

/** A date without a zone gives `NaN`, since the machine's own zone would be a guess. */
function parseTime(text: string): number {
  if (WHOLE_NUMBER.test(text)) {
    return Number(text)
  }
  return TIME_WITH_ZONE.test(text) ? Date.parse(text) / 1000 : Number.NaN
}

/** The `now` option, for `--now`. */
export function toClock(text?: string): (() => number) | undefined {
  if (text === undefined) {
    return undefined
  }
  const seconds = parseTime(text)
  const isInRange = seconds >= 0 && seconds < LATEST_SECONDS
  if (!isInRange) {
    misuse('--now must be Unix seconds, or a date with a zone such as 2021-04-20T02:07:55Z')
  }
  return () => seconds
}
