// RFC 9651. The only file that imports structured-headers.
import * as library from 'structured-headers'
import { toLatin1, utf8 } from '../bytes.js'
import { toBase64 } from '../encodings.js'

/** A value that JavaScript has no type for. A Decimal takes this form only when it is whole (`1.0`). */
export type TypedValue =
  { type: 'token' | 'displaystring'; value: string } | { type: 'decimal' | 'date'; value: number }

/** A Structured Field value (RFC 9651 section 3.3). */
export type BareItem = string | number | boolean | Uint8Array | TypedValue
export type Parameters = Map<string, BareItem>
export type Item = [BareItem, Parameters]
export type InnerList = [Item[], Parameters]
export type Member = Item | InnerList
export type Dictionary = Map<string, Member>

// The closing quotes are optional so that an unclosed string is scanned once, not once per quote.
const LEXEME = /"[^"\\]*(?:\\.[^"\\]*)*"?|%"[^"]*"?|(?<![^=(,\s])(?:@-?\d{1,15}|-?\d{1,12}\.\d{1,3})/g

// The library drops the type of `1.0`, reads a Date only at the end of a field and in JavaScript's
// range, and strips a byte-order mark from a Display String. So all three cross it as marked
// Display Strings, and `restore` reads the mark.
function disguise(text: string): string {
  if (/[^\t -~]/.test(text)) throw new SyntaxError('Not ASCII')
  return text.replace(LEXEME, (found) =>
    found[0] === '"' ? found : found[0] === '%' ? `%"s${found.slice(2)}` : `%"${found}"`,
  )
}

function restore(node: unknown): unknown {
  if (Array.isArray(node)) return node.map(restore)
  if (node instanceof Map) {
    for (const [key, value] of node) node.set(key, restore(value))
    return node
  }
  if (typeof node !== 'object') return node
  if (node instanceof library.Token) return { type: 'token', value: `${node}` }
  if (!(node instanceof library.DisplayString)) return new Uint8Array(node as ArrayBuffer)
  const text = `${node}`
  if (text[0] === 's') return { type: 'displaystring', value: text.slice(1) }
  if (text[0] === '@') return { type: 'date', value: +text.slice(1) }
  return +text % 1 ? +text : { type: 'decimal', value: +text }
}

export const parseItem = (text: string) => restore(library.parseItem(disguise(text))) as Item
export const parseList = (text: string) => restore(library.parseList(disguise(text))) as Member[]
export const parseDictionary = (text: string) =>
  restore(library.parseDictionary(disguise(text))) as Dictionary

/**
 * The members of a List or Dictionary, unparsed, with every string cut down to one quote mark.
 * It sizes a field before parsing, and shows the repeated keys that parsing merges.
 */
export const outline = (text: string): string[] => (text ? text.replace(LEXEME, '"').split(',') : [])

export const isInnerList = (member: Member): member is InnerList => Array.isArray(member[0])

// Section 4.1.5 rounds half to even; the library does not.
function serializeDecimal(value: number): string {
  const exact = Math.abs(value) * 1000
  let rounded = Math.round(exact)
  if (exact % 1 === 0.5) rounded -= rounded % 2
  if (!(rounded < 1e15)) throw new RangeError('Not a Decimal')
  return `${(Math.sign(value) * rounded) / 1000}${rounded % 1000 ? '' : '.0'}`
}

export function serializeBareItem(item: BareItem): string {
  if (typeof item === 'string') return /[^ !#-[\]-~]/.test(item) ? library.serializeString(item) : `"${item}"`
  if (typeof item === 'boolean') return `?${+item}`
  if (typeof item === 'number')
    return Number.isInteger(item) ? library.serializeInteger(item) : serializeDecimal(item)
  if (ArrayBuffer.isView(item)) return `:${toBase64(item)}:`
  if (item.type === 'token') return `${new library.Token(item.value)}`
  if (item.type === 'decimal') return serializeDecimal(item.value)
  if (item.type === 'date' && Number.isInteger(item.value)) return `@${library.serializeInteger(item.value)}`
  if (item.type !== 'displaystring') throw new TypeError('Not a Structured Field value')
  // Section 4.1.11 wants two hex digits; the library writes one below 0x10.
  const escaped = toLatin1(utf8(item.value)).replace(
    /[^ !#$&-~]/g,
    (byte) => `%${byte.charCodeAt(0).toString(16).padStart(2, '0')}`,
  )
  return `%"${escaped}"`
}

export const serializeKey = (key: string): string => library.serializeKey(key)

export const serializeParameter = (key: string, value: BareItem): string =>
  `;${serializeKey(key)}${value === true ? '' : `=${serializeBareItem(value)}`}`

export const serializeParameters = (parameters: Iterable<[string, BareItem]>): string =>
  Array.from(parameters, ([key, value]) => serializeParameter(key, value)).join('')

export const serializeMember = (member: Member): string =>
  (isInnerList(member) ? `(${member[0].map(serializeMember).join(' ')})` : serializeBareItem(member[0])) +
  serializeParameters(member[1])

export const serializeList = (list: Member[]): string => list.map(serializeMember).join(', ')

export const serializeDictionary = (dictionary: Dictionary): string =>
  Array.from(
    dictionary,
    ([key, member]) =>
      serializeKey(key) +
      (member[0] === true ? serializeParameters(member[1]) : `=${serializeMember(member)}`),
  ).join(', ')
