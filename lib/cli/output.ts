// All text that the command prints passes through here, so that a message's control characters stay text.
import { escapeToAscii } from '../explain/encodings.js'
import { visible } from '../explain/hint.js'

export const ExitStatus = { done: 0, refused: 1, misuse: 2 } as const

export function misuse(message: string): never {
  throw new TypeError(message)
}

/** The foreground colours of ECMA-48 section 8.3.117. */
const Colour = { red: 31, green: 32, yellow: 33 } as const

/** A line that starts with one of these words has it in colour. */
const WORD_COLOURS: ReadonlyMap<string, number> = new Map([
  ['valid', Colour.green],
  ['passed', Colour.green],
  ['failed', Colour.red],
  ['warning', Colour.yellow],
  ['refused', Colour.red],
  ['incomplete', Colour.yellow],
  ['hint', Colour.yellow],
])
const LINE_END = /\r?\n/
const FIRST_WORD = /^\w+/

function paint(word: string): string {
  const colour = WORD_COLOURS.get(word)
  return colour ? `\x1b[1;${colour}m${word}\x1b[0m` : word
}

function showsColour(stream: NodeJS.WriteStream): boolean {
  return stream.isTTY && !process.env.NO_COLOR && process.env.TERM !== 'dumb'
}

export function print(lines: readonly string[], stream: NodeJS.WriteStream = process.stdout): void {
  const plain = lines.map((line) => visible(line))
  const shown = showsColour(stream) ? plain.map((line) => line.replace(FIRST_WORD, paint)) : plain
  stream.write(shown.map((line) => `${line}\n`).join(''))
}

/** One line on a terminal's standard error, which the next call replaces. Empty text clears it. */
export function showProgress(text: string): void {
  const { stderr } = process
  if (stderr.isTTY && process.env.TERM !== 'dumb') {
    stderr.cursorTo(0)
    stderr.write(visible(text).slice(0, (stderr.columns || 80) - 1))
    stderr.clearLine(1)
  }
}

/** A piece of a peer's text, which may end within a line. It gets no colour, so it cannot pass for a verdict. */
export function printText(text: string): void {
  const lines = text.split(LINE_END).map((line) => visible(line))
  process.stdout.write(lines.join('\n'))
}

/** JSON in printable ASCII. `JSON.stringify` alone leaves DEL and the C1 controls raw. */
export function serializeJson(value: unknown, indent = 2): string {
  return `${escapeToAscii(JSON.stringify(value, null, indent))}\n`
}

export function printJson(value: unknown): void {
  process.stdout.write(serializeJson(value))
}
