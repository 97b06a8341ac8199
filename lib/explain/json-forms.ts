// The ways in which common serializers write the same JSON.
import { isObject } from '../options.js'
import { escapeToAscii } from './encodings.js'
import { orNothing } from './hint.js'

/** Indenting is quadratic in depth. */
const GREATEST_DEPTH = 32
/** Depth multiplies the size too, so JSON is indented only if one space a level stays within this. */
const LONGEST_INDENTED = 4 * 1024 * 1024

/** A line break of indented JSON, with the comma before it and the indentation after it. */
const LINE_BREAK = /(,?)\n */g

export interface JsonForm {
  readonly description: string
  readonly text: string
}

type KeyOrder = 'as sent' | 'sorted'

/** Throws if the value is too deep. */
function copyValue(value: unknown, order: KeyOrder, depth = 0): unknown {
  if (depth > GREATEST_DEPTH) {
    throw new RangeError('The JSON is too deep')
  }
  if (Array.isArray(value)) {
    return value.map((item) => copyValue(item, order, depth + 1))
  }
  if (!isObject(value)) {
    return value
  }
  const members = Object.entries(value)
  if (order === 'sorted') {
    members.sort(([a], [b]) => (a < b ? -1 : 1))
  }
  return Object.fromEntries(members.map(([name, item]) => [name, copyValue(item, order, depth + 1)]))
}

function* listLayouts(value: unknown): Generator<JsonForm> {
  yield { description: 'without spaces', text: JSON.stringify(value) }
  const indented = JSON.stringify(value, null, 1)
  yield {
    description: 'with a space after each comma and colon',
    text: indented.replace(LINE_BREAK, (_, comma) => (comma ? ', ' : '')),
  }
  if (indented.length <= LONGEST_INDENTED) {
    yield { description: 'indented by 2', text: JSON.stringify(value, null, 2) }
    yield { description: 'indented by 4', text: JSON.stringify(value, null, 4) }
  }
}

function* listFormsInOrder(json: string, order: KeyOrder): Generator<JsonForm> {
  const value = orNothing(() => copyValue(JSON.parse(json), order))
  if (value === undefined) {
    return
  }
  for (const layout of listLayouts(value)) {
    const description = order === 'sorted' ? `${layout.description}, keys sorted` : layout.description
    yield { description, text: layout.text }
    const escaped = escapeToAscii(layout.text)
    if (escaped !== layout.text) {
      yield { description: `${description}, escaped to ASCII`, text: escaped }
    }
  }
}

/** There are none if the text is not JSON. */
export function* listJsonForms(json: string): Generator<JsonForm> {
  yield* listFormsInOrder(json, 'as sent')
  yield* listFormsInOrder(json, 'sorted')
}
