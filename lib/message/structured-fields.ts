// Structured Field Values (RFC 9651). This is the only file that imports structured-headers.
//
// A signature base needs each value written back exactly. Version 2.1.0 of that library has six
// faults that would change one, and this file works round each:
//
// 1. It parses the Decimal `1.0` as the Integer `1`.
// 2. It parses a Date only at the very end of a field.
// 3. It parses a Date beyond JavaScript's range as `NaN`.
// 4. It strips a byte-order mark from the start of a Display String.
// 5. It does not round a Decimal half to even (section 4.1.5).
// 6. It writes a Display String's bytes below 0x10 with one hex digit (section 4.1.11).
//
// For the first four, such values cross the parser in disguise: see `disguise` and `restoreBareItem`.
// For the last two, the serializers are our own.
import * as library from 'structured-headers'
import { utf8 } from '../bytes.js'
import { percentEncode, toBase64 } from '../encodings.js'

/** A value that JavaScript has no type for. A Decimal takes this form only when it is whole (`1.0`). */
export type TypedValue =
  { type: 'token' | 'displaystring'; value: string } | { type: 'decimal' | 'date'; value: number }

/** A Structured Field value (RFC 9651 section 3.3). */
export type BareItem = string | number | boolean | Uint8Array | TypedValue
export type Parameters = Map<string, BareItem>
export type Item = [value: BareItem, parameters: Parameters]
export type InnerList = [items: Item[], parameters: Parameters]
export type Member = Item | InnerList
export type Dictionary = Map<string, Member>

const NOT_ASCII = /[^\t -~]/

// The closing quotes are optional so that an unclosed string is scanned once, not once for each quote.
const STRING = /"[^"\\]*(?:\\.[^"\\]*)*"?/
const DISPLAY_STRING = /%"[^"]*"?/
/** Only where a value can start, so that the digits in a Token or a key are left alone. */
const DATE_OR_DECIMAL = /(?<![^=(,\s])(?:@-?\d{1,15}|-?\d{1,12}\.\d{1,3})/
/** The values that need a disguise, and the Strings whose text must not be taken for one. */
const LEXEME = /* @__PURE__ */ anyOf(STRING, DISPLAY_STRING, DATE_OR_DECIMAL)

/** Starts a disguised Display String. A disguised Date starts with `@`, and a Decimal with a digit or `-`. */
const DISPLAY_STRING_MARK = 's'

/** What a String cannot hold as it is: a quote, a backslash, or anything that is not printable ASCII. */
const NOT_PLAIN_IN_STRING = /[^ !#-[\]-~]/
/** What a Display String escapes: a quote, a percent sign, or anything that is not printable ASCII. */
const ESCAPED_IN_DISPLAY_STRING = /[^ !#$&-~]/g

/** A Decimal has at most twelve digits before its point and three after. */
const DECIMAL_SCALE = 1000
const DECIMAL_LIMIT = 1e12

function anyOf(...patterns: RegExp[]): RegExp {
  return new RegExp(patterns.map(({ source }) => source).join('|'), 'g')
}

function disguiseLexeme(lexeme: string): string {
  if (lexeme.startsWith('"')) {
    return lexeme
  }
  if (lexeme.startsWith('%"')) {
    return `%"${DISPLAY_STRING_MARK}${lexeme.slice('%"'.length)}`
  }
  return `%"${lexeme}"`
}

/** Turns each Decimal, Date and Display String into a Display String that the parser leaves intact. */
function disguise(text: string): string {
  if (NOT_ASCII.test(text)) {
    throw new SyntaxError('Not ASCII')
  }
  return text.replace(LEXEME, disguiseLexeme)
}

function undisguise(text: string): BareItem {
  if (text.startsWith(DISPLAY_STRING_MARK)) {
    return { type: 'displaystring', value: text.slice(DISPLAY_STRING_MARK.length) }
  }
  if (text.startsWith('@')) {
    return { type: 'date', value: Number(text.slice('@'.length)) }
  }
  const value = Number(text)
  return Number.isInteger(value) ? { type: 'decimal', value } : value
}

function restoreBareItem(item: library.BareItem): BareItem {
  if (typeof item !== 'object') {
    return item
  }
  if (item instanceof library.Token) {
    return { type: 'token', value: item.toString() }
  }
  if (item instanceof library.DisplayString) {
    return undisguise(item.toString())
  }
  // No Date comes out of the parser, since each went in disguised. What is left is a Byte Sequence.
  return new Uint8Array(item as ArrayBuffer)
}

function restoreParameters(parameters: library.Parameters): Parameters {
  const restored: Parameters = new Map()
  for (const [key, value] of parameters) {
    restored.set(key, restoreBareItem(value))
  }
  return restored
}

function restoreItem([value, parameters]: library.Item): Item {
  return [restoreBareItem(value), restoreParameters(parameters)]
}

function restoreMember(member: library.Item | library.InnerList): Member {
  if (library.isInnerList(member)) {
    const [items, parameters] = member
    return [items.map(restoreItem), restoreParameters(parameters)]
  }
  return restoreItem(member)
}

export function parseItem(text: string): Item {
  return restoreItem(library.parseItem(disguise(text)))
}

export function parseList(text: string): Member[] {
  return library.parseList(disguise(text)).map(restoreMember)
}

export function parseDictionary(text: string): Dictionary {
  const dictionary: Dictionary = new Map()
  for (const [key, member] of library.parseDictionary(disguise(text))) {
    dictionary.set(key, restoreMember(member))
  }
  return dictionary
}

/**
 * The members of a List or Dictionary, unparsed, with every string cut down to one quote mark.
 * It sizes a field before it is parsed, and shows the repeated keys that parsing merges.
 */
export function outlineMembers(text: string): string[] {
  return text ? text.replace(LEXEME, '"').split(',') : []
}

export function isInnerList(member: Member): member is InnerList {
  return Array.isArray(member[0])
}

function roundHalfToEven(value: number): number {
  const rounded = Math.round(value)
  const wasHalf = value % 1 === 0.5
  return wasHalf ? rounded - (rounded % 2) : rounded
}

/** Section 4.1.5. */
function serializeDecimal(value: number): string {
  const magnitude = roundHalfToEven(Math.abs(value) * DECIMAL_SCALE) / DECIMAL_SCALE
  if (Number.isNaN(magnitude) || magnitude >= DECIMAL_LIMIT) {
    throw new RangeError('Not a Decimal')
  }
  const rounded = Math.sign(value) * magnitude
  return Number.isInteger(rounded) ? `${rounded}.0` : `${rounded}`
}

function serializeTypedValue(item: TypedValue): string {
  if (item.type === 'token') {
    return new library.Token(item.value).toString()
  }
  if (item.type === 'decimal') {
    return serializeDecimal(item.value)
  }
  if (item.type === 'date' && Number.isInteger(item.value)) {
    return `@${library.serializeInteger(item.value)}`
  }
  if (item.type === 'displaystring') {
    return `%"${percentEncode(utf8(item.value), ESCAPED_IN_DISPLAY_STRING, 'lower')}"`
  }
  throw new TypeError('Not a Structured Field value')
}

export function serializeBareItem(item: BareItem): string {
  if (typeof item === 'string') {
    return NOT_PLAIN_IN_STRING.test(item) ? library.serializeString(item) : `"${item}"`
  }
  if (typeof item === 'boolean') {
    return item ? '?1' : '?0'
  }
  if (typeof item === 'number') {
    return Number.isInteger(item) ? library.serializeInteger(item) : serializeDecimal(item)
  }
  return ArrayBuffer.isView(item) ? `:${toBase64(item)}:` : serializeTypedValue(item)
}

export function serializeKey(key: string): string {
  return library.serializeKey(key)
}

export function serializeParameter(key: string, value: BareItem): string {
  return value === true ? `;${serializeKey(key)}` : `;${serializeKey(key)}=${serializeBareItem(value)}`
}

export function serializeParameters(parameters: Iterable<[string, BareItem]>): string {
  return Array.from(parameters, ([key, value]) => serializeParameter(key, value)).join('')
}

export function serializeMember(member: Member): string {
  if (isInnerList(member)) {
    const [items, parameters] = member
    return `(${items.map(serializeMember).join(' ')})${serializeParameters(parameters)}`
  }
  const [value, parameters] = member
  return serializeBareItem(value) + serializeParameters(parameters)
}

export function serializeList(list: Member[]): string {
  return list.map(serializeMember).join(', ')
}

/** Section 4.1.2: a member whose value is `true` is written as its key alone. */
function serializeDictionaryMember(key: string, member: Member): string {
  const [value, parameters] = member
  return (
    serializeKey(key) + (value === true ? serializeParameters(parameters) : `=${serializeMember(member)}`)
  )
}

export function serializeDictionary(dictionary: Dictionary): string {
  return Array.from(dictionary, ([key, member]) => serializeDictionaryMember(key, member)).join(', ')
}

/** The entries of a caller's record that have a value, as Parameters. */
export function toParameters(record: Readonly<Record<string, BareItem | undefined>>): Parameters {
  const parameters: Parameters = new Map()
  for (const [key, value] of Object.entries(record)) {
    if (value !== undefined) {
      parameters.set(key, value)
    }
  }
  return parameters
}
