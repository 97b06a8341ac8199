// Splits pasted bash into commands and words (the Bash manual, section 3.1.2). Nothing is run or expanded.
//
// A general shell parser gives text, but a body is bytes, and `\xe9` must stay apart from `\u00e9`. A cut-off
// paste must also be an error, and a line end must part two commands.
import { Scanner } from './scanner.js'
import { toUtf8Text } from './text.js'
import { failUnreadable } from './unreadable.js'

/** One argument. Its texts have one character for each byte. */
export interface Word {
  /** What the shell would pass on. */
  readonly text: string
  /** The same, if `\xe9` stands for a character and not a byte. Firefox and Safari write it so. */
  readonly asCharacters: string
  /** It holds a variable or a command substitution, which is left as it was typed. */
  readonly hasExpansion?: boolean
}

const SPACE = /[ \t\r]+/y
const CONTINUATION = /\\[ \t\r]*\n/y
const COMMENT = /#[^\n]*/y
const HERE_DOCUMENT = /<</y
const REDIRECTION = /[\d&]?[<>]+&?[ \t]*/y
const COMMAND_END = /[\n;|&()]/y

const UNQUOTED_TEXT = /[^ \t\r\n'"\\$`;|&<>()]+/y
const BACKSLASH = /\\/y
const SINGLE_QUOTE = /'/y
const SINGLE_QUOTED_TEXT = /[^']*/y
const DOUBLE_QUOTE = /"/y
const DOUBLE_QUOTED_TEXT = /[^"\\$`]+/y
const DOUBLE_QUOTED_ESCAPE = /\\["\\$`]/y

const VARIABLE_OR_BACKTICKS = /\$\w+|\$\{[^}]*\}?|`[^`]*`?/y
const SUBSTITUTION_START = /\$\(/y
const DOLLAR = /\$/y

const ANSI_C_QUOTE = /\$'/y
const ANSI_C_TEXT = /[^'\\]+/y
const HEX_ESCAPE = /\\x[\da-fA-F]{1,2}/y
const OCTAL_ESCAPE = /\\[0-3]?[0-7]{1,2}/y
/** Firefox and Safari write a character beyond U+FFFF as its two UTF-16 units. */
const UTF16_ESCAPE = /\\u[dD][89abAB][\da-fA-F]{2}\\u[\da-fA-F]{4}|\\u[\da-fA-F]{1,4}/y
const CODE_POINT_ESCAPE = /\\U00(?:0[\da-fA-F]|10)[\da-fA-F]{4}/y
const LETTER_ESCAPES: ReadonlyMap<string, string> = new Map(
  Object.entries({ a: '\x07', b: '\b', e: '\x1b', E: '\x1b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' }),
)
const SELF_ESCAPES = `\\'"?`

export function toWord(text: string): Word {
  return { text, asCharacters: text }
}

function append(word: Word, piece: Word): Word {
  return {
    text: word.text + piece.text,
    asCharacters: word.asCharacters + piece.asCharacters,
    hasExpansion: word.hasExpansion || piece.hasExpansion,
  }
}

export function failUnclosed(): never {
  failUnreadable('a quote in the curl command is not closed: was the command cut off?')
}

/** Joins pieces up to the closing quote. */
function parseQuoted(scanner: Scanner, closing: RegExp, parsePiece: (scanner: Scanner) => Word): Word {
  let word = toWord('')
  while (!scanner.skip(closing)) {
    if (scanner.isAtEnd) {
      failUnclosed()
    }
    word = append(word, parsePiece(scanner))
  }
  return word
}

function toByte(digits: string, radix: number): Word {
  const text = String.fromCharCode(Number.parseInt(digits, radix))
  return { text, asCharacters: toUtf8Text(text) }
}

/** Section 3.1.2.4. */
function parseAnsiCPiece(scanner: Scanner): Word {
  const text = scanner.take(ANSI_C_TEXT)
  if (text) {
    return toWord(text)
  }
  const hex = scanner.take(HEX_ESCAPE)
  if (hex) {
    return toByte(hex.slice('\\x'.length), 16)
  }
  const octal = scanner.take(OCTAL_ESCAPE)
  if (octal) {
    return toByte(octal.slice('\\'.length), 8)
  }
  const unicode = scanner.take(UTF16_ESCAPE) ?? scanner.take(CODE_POINT_ESCAPE)
  if (unicode) {
    const [, ...escapes] = unicode.toLowerCase().split('\\u')
    return toWord(toUtf8Text(String.fromCodePoint(...escapes.map((digits) => Number.parseInt(digits, 16)))))
  }
  scanner.skip(BACKSLASH)
  const escaped = scanner.takeCharacter()
  return toWord(LETTER_ESCAPES.get(escaped) ?? (SELF_ESCAPES.includes(escaped) ? escaped : `\\${escaped}`))
}

/** The rest of a `$(`, up to the parenthesis that closes it. */
function takeSubstitution(scanner: Scanner): string {
  let text = '$('
  for (let depth = 1; depth > 0 && !scanner.isAtEnd; ) {
    const character = scanner.takeCharacter()
    text += character
    if (character === '(') {
      depth++
    } else if (character === ')') {
      depth--
    }
  }
  return text
}

function findExpansion(scanner: Scanner): Word | undefined {
  const text = scanner.skip(SUBSTITUTION_START)
    ? takeSubstitution(scanner)
    : scanner.take(VARIABLE_OR_BACKTICKS)
  return text === undefined ? undefined : { ...toWord(text), hasExpansion: true }
}

/** Section 3.1.2.3. */
function parseDoubleQuotedPiece(scanner: Scanner): Word {
  if (scanner.skip(CONTINUATION)) {
    return toWord('')
  }
  const text = scanner.take(DOUBLE_QUOTED_TEXT) ?? scanner.take(DOUBLE_QUOTED_ESCAPE)?.slice('\\'.length)
  if (text) {
    return toWord(text)
  }
  return findExpansion(scanner) ?? toWord(scanner.takeCharacter())
}

/** The next piece of a word, or `undefined` where the word ends. */
function findPiece(scanner: Scanner): Word | undefined {
  if (scanner.skip(SINGLE_QUOTE)) {
    return parseQuoted(scanner, SINGLE_QUOTE, () => toWord(scanner.take(SINGLE_QUOTED_TEXT) ?? ''))
  }
  if (scanner.skip(ANSI_C_QUOTE)) {
    return parseQuoted(scanner, SINGLE_QUOTE, parseAnsiCPiece)
  }
  if (scanner.skip(DOUBLE_QUOTE)) {
    return parseQuoted(scanner, DOUBLE_QUOTE, parseDoubleQuotedPiece)
  }
  if (scanner.skip(CONTINUATION)) {
    return toWord('')
  }
  if (scanner.skip(BACKSLASH)) {
    return toWord(scanner.takeCharacter())
  }
  const expansion = findExpansion(scanner)
  if (expansion) {
    return expansion
  }
  const text = scanner.take(UNQUOTED_TEXT) ?? scanner.take(DOLLAR)
  return text === undefined ? undefined : toWord(text)
}

function parseWord(scanner: Scanner): Word {
  let word = toWord('')
  for (let piece = findPiece(scanner); piece; piece = findPiece(scanner)) {
    word = append(word, piece)
  }
  return word
}

/** The words of each command. Redirections are dropped, and a here-document ends the text. */
export function parseBash(text: string): Word[][] {
  const scanner = new Scanner(text)
  let words: Word[] = []
  const commands = [words]
  while (!scanner.isAtEnd && !scanner.skip(HERE_DOCUMENT)) {
    if (scanner.skip(SPACE) || scanner.skip(CONTINUATION) || scanner.skip(COMMENT)) {
      continue
    }
    if (scanner.skip(REDIRECTION)) {
      parseWord(scanner)
    } else if (!scanner.skip(COMMAND_END)) {
      words.push(parseWord(scanner))
    } else if (words.length > 0) {
      words = []
      commands.push(words)
    }
  }
  return commands
}
