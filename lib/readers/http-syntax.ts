// The pieces of RFC 9112, read from text that has one character for each byte.
import { misuse } from '../cli/output.js'

export const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/
/** Nothing in it can start a path, or it could stand for another URL. */
export const AUTHORITY = /^([\w.~%-]+|\[[\da-f:.]+\])(:\d*)?$/i

/** Reads lines that end in LF or CRLF, and counts them for errors. */
export class Lines {
  at = 0
  number = 0
  constructor(readonly text: string) {}

  get done(): boolean {
    return this.at >= this.text.length
  }

  /** At the end of the text, an empty line. */
  next(): string {
    const found = this.text.indexOf('\n', this.at)
    let end = found < 0 ? this.text.length : found
    const start = this.at
    this.at = end + 1
    this.number++
    while (end > start && this.text[end - 1] === '\r') end--
    return this.text.slice(start, end)
  }

  /** The next line, joined with those that RFC 8792 folded off it. */
  unfolded(): string {
    const parts = [this.next()]
    while (parts.at(-1)?.endsWith('\\') && /[ \t]/.test(this.text.charAt(this.at))) {
      parts.push((parts.pop() as string).slice(0, -1), this.next().replace(/^[ \t]+/, ''))
    }
    return parts.join('')
  }

  rest(): string {
    return this.text.slice(this.at)
  }
}

export const isBlank = (text: string): boolean => !/[^ \t\r\n]/.test(text)

/** Section 5, up to the empty line. An obsolete fold is kept, for the core to undo. */
export function readFields(lines: Lines): [string, string][] {
  const fields: [string, string][] = []
  for (let line = lines.unfolded(); !isBlank(line); line = lines.unfolded()) {
    const last = fields.at(-1)
    const name = line.slice(0, Math.max(0, line.indexOf(':')))
    if (last && /^[ \t]/.test(line)) last[1] += `\n${line}`
    else if (TOKEN.test(name)) fields.push([name, line.slice(name.length + 1)])
    else
      misuse(
        `line ${lines.number} is not 'Name: value': join a wrapped line, or put an empty line before the body`,
      )
  }
  return fields
}
