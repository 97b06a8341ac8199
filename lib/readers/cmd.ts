// Splits pasted cmd.exe text into commands and words. Nothing is run, and `%NAME%` stays as it is.
//
// Windows does this in two steps: cmd.exe removes its carets, and then the program's C runtime splits the line.
import { failUnclosed, toWord, type Word } from './bash.js'
import { Scanner } from './scanner.js'

const PLAIN_TEXT = /[^"^&|<>\r\n]+/y
/** Inside quotes a caret is an ordinary character. */
const QUOTED_TEXT = /"[^"\n]*"?/y
/** A caret before two line ends stands for one line end inside an argument. */
const ESCAPED_LINE_END = /\^\r*\n\r*\n/y
const CONTINUATION = /\^[ \t\r]*\n/y
const CARET = /\^/y
const REDIRECTION = /[<>][^|\n]*/y
const FINAL_DESCRIPTOR = / \d$/

/** Only a browser writes a quote as `^\^"`, or a percent-escape as `^%^20`. */
const BROWSER_ESCAPE = /\^\\\^"|\^%\^/
/** Older Chrome puts a caret before the quotes of an argument only if that has a line end. */
const BROWSER_QUOTE = /\^?"/y
const BROWSER_BACKSLASH_PAIR = /\^\\\^["\\]/y
const BROWSER_TEXT = /[^"^\n]+/y

const SPACE = /[ \t]+/y
const BACKSLASHES = /\\+/y
const QUOTE = /"/y
const BEFORE_QUOTE = /(?=")/y
const UNQUOTED_ARGUMENT_TEXT = /[^"\\ \t]+/y
const QUOTED_ARGUMENT_TEXT = /[^"\\]+/y

interface Quoting {
  /**
   * The C runtime halves backslashes only before a quote. Browsers double them everywhere, and it is the
   * browser's request that is wanted, so in their text all are halved.
   */
  readonly isFromBrowser: boolean
  /** Older Chrome also writes its carets inside plain quotes, where cmd.exe would keep them. */
  readonly hasBrowserEscapes: boolean
}

/** What a caret and the text after it stand for, or `undefined` if no caret is next. */
function findEscaped(scanner: Scanner): string | undefined {
  if (scanner.skip(ESCAPED_LINE_END)) {
    return '\n'
  }
  if (scanner.skip(CONTINUATION)) {
    return ''
  }
  return scanner.skip(CARET) ? scanner.takeCharacter() : undefined
}

/** The rest of an argument that a browser quoted, through its closing quote, without its carets. */
function takeBrowserArgument(scanner: Scanner): string {
  let text = ''
  while (!scanner.skip(BROWSER_QUOTE)) {
    const pair = scanner.take(BROWSER_BACKSLASH_PAIR)?.replaceAll('^', '')
    text += pair ?? findEscaped(scanner) ?? scanner.take(BROWSER_TEXT) ?? failUnclosed()
  }
  return `${text}"`
}

/** The next piece of a command line without its carets, or `undefined` where the command ends. */
function findLinePiece(scanner: Scanner, { hasBrowserEscapes }: Quoting): string | undefined {
  if (hasBrowserEscapes && scanner.skip(BROWSER_QUOTE)) {
    return `"${takeBrowserArgument(scanner)}`
  }
  return findEscaped(scanner) ?? scanner.take(PLAIN_TEXT) ?? scanner.take(QUOTED_TEXT)
}

/** The first step, for one command. */
function takeCommandLine(scanner: Scanner, quoting: Quoting): string {
  let line = ''
  let piece = findLinePiece(scanner, quoting)
  while (piece !== undefined) {
    line += piece
    piece = findLinePiece(scanner, quoting)
  }
  if (scanner.skip(REDIRECTION)) {
    return line.replace(FINAL_DESCRIPTOR, '')
  }
  scanner.takeCharacter()
  return line
}

function parseBackslashes(scanner: Scanner, count: number, { isFromBrowser }: Quoting): string {
  const halved = '\\'.repeat(Math.floor(count / 2))
  const isOdd = count % 2 === 1
  if (scanner.skip(BEFORE_QUOTE)) {
    return isOdd ? halved + scanner.takeCharacter() : halved
  }
  return '\\'.repeat(isFromBrowser ? Math.ceil(count / 2) : count)
}

/** The second step, for one argument. */
function parseArgument(scanner: Scanner, quoting: Quoting): Word {
  let text = ''
  let isQuoted = false
  while (!scanner.isAtEnd && (isQuoted || !scanner.skip(SPACE))) {
    const backslashes = scanner.take(BACKSLASHES)
    if (backslashes) {
      text += parseBackslashes(scanner, backslashes.length, quoting)
    } else if (!scanner.skip(QUOTE)) {
      text += scanner.take(isQuoted ? QUOTED_ARGUMENT_TEXT : UNQUOTED_ARGUMENT_TEXT)
    } else if (isQuoted && scanner.skip(QUOTE)) {
      text += '"'
    } else {
      isQuoted = !isQuoted
    }
  }
  return isQuoted ? failUnclosed() : toWord(text)
}

function splitCommandLine(line: string, quoting: Quoting): Word[] {
  const scanner = new Scanner(line)
  const words: Word[] = []
  scanner.skip(SPACE)
  while (!scanner.isAtEnd) {
    words.push(parseArgument(scanner, quoting))
  }
  return words
}

/** The words of each command. Redirections are dropped. */
export function parseCmd(text: string): Word[][] {
  const scanner = new Scanner(text)
  const hasBrowserEscapes = BROWSER_ESCAPE.test(text)
  const quoting = { hasBrowserEscapes, isFromBrowser: hasBrowserEscapes || text.includes('^"') }
  const commands: Word[][] = []
  while (!scanner.isAtEnd) {
    const words = splitCommandLine(takeCommandLine(scanner, quoting), quoting)
    if (words.length > 0) {
      commands.push(words)
    }
  }
  return commands
}
