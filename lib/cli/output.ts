// All that the command prints passes through here, so that a message's control characters stay text.
import type { SignatureError } from '../errors.js'
import { escapeToAscii } from '../explain/encodings.js'
import { type Hint, visible } from '../explain/hint.js'

/** Exit statuses. */
export const REFUSED = 1
export const MISUSE = 2

export function misuse(message: string): never {
  throw new TypeError(message)
}

const COLOURS: Readonly<Record<string, number>> = { valid: 32, refused: 31, hint: 33 }

export function print(lines: readonly string[], stream: NodeJS.WriteStream = process.stdout): void {
  const text = lines.map((line) => `${visible(line)}\n`).join('')
  const paint = (word: string) => `\x1b[1;${COLOURS[word]}m${word}\x1b[0m`
  const coloured = stream.isTTY && !process.env.NO_COLOR && process.env.TERM !== 'dumb'
  stream.write(coloured ? text.replace(/^(valid|refused|hint)\b/gm, paint) : text)
}

/** JSON.stringify leaves DEL and the C1 controls raw. */
export function printJson(value: unknown): void {
  process.stdout.write(`${escapeToAscii(JSON.stringify(value, null, 2))}\n`)
}

export function refusalLines(
  { code, message }: Pick<SignatureError, 'code' | 'message'>,
  hints: readonly Hint[],
): string[] {
  return [`refused (${code}): ${message}`, ...hints.map((hint) => `hint (${hint.code}): ${hint.message}`)]
}
