// Compares this side's base with the one that the sender says it signed.
import type { Verifier } from '../keys/types.js'
import { isSignedOver, ownBase, toGuess } from './guess.js'
import { firstDifference, type Hint, quote } from './hint.js'
import type { Subject } from './subject.js'

/** The sender's base, as it is compared. */
export interface TheirBase {
  readonly text: string
  /** What copying seems to have added, and is left out of `text`. */
  readonly removed: readonly string[]
  /** Whether the signature verifies over `text`. `undefined` if there is no key. */
  readonly isSigned: boolean | undefined
}

const AFTER_LINE_END = /(?<=\n)/
const FIRST_LINE_ENDS = /^[\r\n]+/
/** The look-behind keeps the search linear. */
const FINAL_LINE_ENDS = /(?<![\r\n])[\r\n]+$/
const VERBOSE_MARK = '* '
const VERBOSE_HEADING = '* The signature base:'

/** `httpseal send -v` marks each line of its base, among lines with other marks, and trims each line's end. */
function withoutVerboseMarks(text: string): string {
  const lines = text.split('\n')
  const fromHeading = lines.slice(lines.indexOf(VERBOSE_HEADING) + 1)
  if (!fromHeading[0]?.startsWith(VERBOSE_MARK)) {
    return text
  }
  const end = fromHeading.findIndex((line) => !line.startsWith(VERBOSE_MARK))
  return fromHeading
    .slice(0, end < 0 ? undefined : end)
    .map((line) => line.slice(VERBOSE_MARK.length))
    .map((line) => (line.includes(': ') ? line : `${line} `))
    .join('\n')
}

/** What an editor or a terminal adds to a base, and how each is undone, in order. */
const ADDITIONS: readonly { name: string; undo(text: string): string }[] = [
  { name: 'the final newline', undo: (text) => text.replace(FINAL_LINE_ENDS, '') },
  { name: 'the empty first line', undo: (text) => text.replace(FIRST_LINE_ENDS, '') },
  { name: 'the carriage returns', undo: (text) => text.replaceAll('\r\n', '\n') },
  { name: "the '* ' marks of send -v", undo: withoutVerboseMarks },
]

/** An addition may be the sender's very fault, so they are undone one by one, and only until the signature verifies. */
export async function tidyTheirBase(
  subject: Subject,
  key: Verifier | undefined,
  given: string,
): Promise<TheirBase> {
  const guess = toGuess(subject, key)
  const removed: string[] = []
  let text = given
  let isSigned = await isSignedOver(subject, guess, text)
  for (const { name, undo } of ADDITIONS) {
    const tidier = undo(text)
    if (!isSigned && tidier !== text) {
      removed.push(name)
      text = tidier
      isSigned = await isSignedOver(subject, guess, text)
    }
  }
  return { text, removed, isSigned: key && isSigned }
}

/** A sentence, or none if the base was compared as it was given. */
export function describeTidying({ removed }: TheirBase): string[] {
  const additions = removed.join(' and ')
  return additions ? [`Theirs was tried without ${additions}, which copying may have added.`] : []
}

/** A sentence, or none if there was no key to tell by. */
export function describeOutcome({ isSigned }: TheirBase): string[] {
  const outcome = isSigned ? 'verifies' : 'does not verify'
  return isSigned === undefined ? [] : [`The signature ${outcome} over theirs.`]
}

function describeDifference(ourBase: string, theirBase: string): string {
  const ourLines = ourBase.split(AFTER_LINE_END)
  const theirLines = theirBase.split(AFTER_LINE_END)
  const line = firstDifference(ourLines, theirLines)
  const ours = ourLines[line] ?? ''
  const theirs = theirLines[line] ?? ''
  const at = firstDifference(ours, theirs)
  return `The bases first differ in line ${line + 1}, column ${at + 1}: theirs has ${quote(theirs, at)}, ours has ${quote(ours, at)}.`
}

export function listTheirBaseHints(subject: Subject, theirs: TheirBase): Hint[] {
  const ourBase = ownBase(subject)
  if (ourBase !== theirs.text) {
    const sentences = [
      describeDifference(ourBase, theirs.text),
      ...describeTidying(theirs),
      ...describeOutcome(theirs),
    ]
    return [{ code: 'base_differs', message: sentences.join(' ') }]
  }
  if (theirs.isSigned !== false) {
    return []
  }
  const cause =
    'The two bases are the same, so the sides differ in the key or the algorithm, or the signature was changed.'
  return [{ code: 'same_base', message: [cause, ...describeTidying(theirs)].join(' ') }]
}
