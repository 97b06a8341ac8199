// Where the sender's base first departs from this side's.
import { firstDifference } from '../explain/hint.js'

/** One side's line, cut where the two part. */
export interface CutLine {
  readonly same: string
  readonly rest: string
}

export interface Difference {
  /** Both count from 1. */
  readonly line: number
  readonly column: number
  readonly ours: CutLine
  readonly theirs: CutLine
}

const FIRST_LINE = /^[^\n]+|^\n/

/** A line end is shown only where it is the difference. */
function cutAt(base: string, lineStart: number, at: number): CutLine {
  return { same: base.slice(lineStart, at), rest: FIRST_LINE.exec(base.slice(at))?.[0] ?? '' }
}

export function findDifference(ours: string, theirs: string): Difference | undefined {
  if (ours === theirs) {
    return undefined
  }
  const at = firstDifference(ours, theirs)
  const shared = ours.slice(0, at)
  const lineStart = shared.lastIndexOf('\n') + 1
  return {
    line: shared.split('\n').length,
    column: at - lineStart + 1,
    ours: cutAt(ours, lineStart, at),
    theirs: cutAt(theirs, lineStart, at),
  }
}
