// The sender signed the query as it sent it, and a framework or a proxy on this side then parsed it and
// wrote it again. That loses how it was written, so these faults go through what it may have been.

import { utf8 } from '../bytes.js'
import { percentEncode } from '../encodings.js'
import type { Fault } from './guess.js'
import { listPermutations, listSingleMoves } from './orders.js'
import type { Subject } from './subject.js'
import { targetFault } from './target-faults.js'

const LONGEST_QUERY = 8 * 1024
/** Every combination is tried of this many of the respellings that apply. */
const MOST_COMBINED = 6
/** Up to this many parameters, every order is considered. */
const MOST_PERMUTED = 5
/** Up to this many, each way to move one of them is considered. */
const MOST_MOVED = 20
const MOST_ORDERS = 120

/** `encodeURIComponent` leaves these as they are, and `URLSearchParams` does not. */
const MARKS = [..."!'()~"]
/** The other characters that clients send either way, and that mean the same to a parser. */
const PUNCTUATION = [...',:/@;$?[]=*|{}^']

const ANY_CHARACTER = /./gs
const ESCAPE = /%[\dA-F]{2}/g
/** It captures a parameter's name, with the separator before it. */
const EMPTY_VALUE = /((?:^\?|&)[^&=]+)=(?=&|$)/g
const NO_VALUE = /((?:^\?|&)[^&=]+)(?=&|$)/g
/** A JavaScript object lists such keys first, in ascending order. */
const ARRAY_INDEX = /^(0|[1-9]\d{0,8})$/

/** Another way to write a query that has the same names and values. */
type Respelling = (query: string) => string

function escapeOf(character: string): string {
  return percentEncode(utf8(character), ANY_CHARACTER, 'upper')
}

function toUnescaping(character: string): Respelling {
  return (query) => query.replaceAll(escapeOf(character), () => character)
}

function toEscaping(character: string): Respelling {
  return (query) => `?${query.slice('?'.length).replaceAll(character, escapeOf(character))}`
}

function escapeSpaces(query: string): string {
  return query.replaceAll('+', '%20')
}

function writeSpacesAsPlus(query: string): string {
  return query.replaceAll('%20', '+')
}

function dropEqualsSigns(query: string): string {
  return query.replace(EMPTY_VALUE, '$1')
}

function addEqualsSigns(query: string): string {
  return query.replace(NO_VALUE, '$1=')
}

function lowerCaseEscapes(query: string): string {
  return query.replace(ESCAPE, (written) => written.toLowerCase())
}

const UNESCAPE_MARKS = MARKS.map(toUnescaping)
const UNESCAPE_ALL = [...MARKS, ...PUNCTUATION].map(toUnescaping)
/** An equals sign is left out, since those of the query itself must stay. */
const ESCAPE_ALL = [...MARKS, ...PUNCTUATION].filter((character) => character !== '=').map(toEscaping)

/** Each undoes what `URLSearchParams` or `encodeURIComponent` does to a query of one common style. */
const USUAL_STYLES: readonly (readonly Respelling[])[] = [
  [escapeSpaces, dropEqualsSigns, ...UNESCAPE_ALL],
  [escapeSpaces, ...UNESCAPE_ALL],
  [escapeSpaces, ...UNESCAPE_MARKS],
  [writeSpacesAsPlus, ...UNESCAPE_ALL],
]

/** Likelier ones first. */
const RESPELLINGS: readonly Respelling[] = [
  escapeSpaces,
  writeSpacesAsPlus,
  dropEqualsSigns,
  ...UNESCAPE_ALL,
  lowerCaseEscapes,
  addEqualsSigns,
  ...ESCAPE_ALL,
]

function respell(query: string, style: readonly Respelling[]): string {
  return style.reduce((respelled, respelling) => respelling(respelled), query)
}

function listSubsets<Item>(items: readonly Item[]): Item[][] {
  let subsets: Item[][] = [[]]
  for (const item of items) {
    subsets = [...subsets, ...subsets.map((subset) => [...subset, item])]
  }
  return subsets
}

/** `undefined` if there is no query, or if it is too long to search. */
function findQuery({ request }: Subject): string | undefined {
  const query = request?.target.query
  return query && query.length <= LONGEST_QUERY ? query : undefined
}

/** One fault for each spelling that these styles give, apart from those that are `known`. */
function spellingFaults(
  query: string,
  styles: readonly (readonly Respelling[])[],
  known: readonly string[],
): Fault[] {
  const styleBySpelling = new Map(styles.map((style) => [respell(query, style), style]))
  for (const spelling of known) {
    styleBySpelling.delete(spelling)
  }
  return Array.from(styleBySpelling.values(), (style) =>
    targetFault(
      'reencoded_query',
      (target) => ({ query: respell(target.query, style) }),
      ({ sides }) =>
        `The query was re-encoded after the sender signed, most likely by a framework or a proxy on this side: ${sides}. Verify the raw query of the request line. If that is what this side has, the sender must sign the query as it sends it.`,
    ),
  )
}

export function usualSpellingFaults(subject: Subject): Fault[] {
  const query = findQuery(subject)
  return query ? spellingFaults(query, USUAL_STYLES, [query]) : []
}

function rarerSpellingFaults(query: string): Fault[] {
  const applicable = RESPELLINGS.filter((respelling) => respelling(query) !== query)
  const styles = [
    ...applicable.map((respelling) => [respelling]),
    ...listSubsets(applicable.slice(0, MOST_COMBINED)),
  ]
  return spellingFaults(query, styles, [query, ...USUAL_STYLES.map((style) => respell(query, style))])
}

/** One parameter of this side's query. */
interface Parameter {
  readonly name: string
  readonly position: number
  /** How many parameters of the same name stand before it. */
  readonly repeat: number
}

function splitQuery(query: string): string[] {
  return query.slice('?'.length).split('&')
}

function parseParameters(query: string): Parameter[] {
  const counts = new Map<string, number>()
  return splitQuery(query).map((pair, position) => {
    const [name = ''] = pair.split('=', 1)
    const repeat = counts.get(name) ?? 0
    counts.set(name, repeat + 1)
    return { name, position, repeat }
  })
}

/** The orders in which a parser may keep these names: as they first appear, as an object's keys, or sorted. */
function listNameOrders(parameters: readonly Parameter[]): string[][] {
  const names = [...new Set(parameters.map(({ name }) => name))]
  const indexes = names.filter((name) => ARRAY_INDEX.test(name)).sort((a, b) => Number(a) - Number(b))
  return [names, [...new Set([...indexes, ...names])], names.toSorted()]
}

/** Whether a parser that gathers the values of each name would turn this order into this side's. */
function regroupsToOurs(sent: readonly Parameter[]): boolean {
  return listNameOrders(sent).some((names) => {
    const regrouped = names.flatMap((name) => sent.filter((parameter) => parameter.name === name))
    return regrouped.every(({ position }, index) => position === index)
  })
}

function listSentOrders(ours: readonly Parameter[]): Parameter[][] {
  if (ours.length > MOST_MOVED) {
    return []
  }
  const inTurns = ours.toSorted((a, b) => a.repeat - b.repeat)
  const others = ours.length > MOST_PERMUTED ? listSingleMoves(ours) : listPermutations(ours)
  return [inTurns, ...others].filter(regroupsToOurs).slice(0, MOST_ORDERS)
}

function reorder(query: string, order: readonly Parameter[]): string {
  const pairs = splitQuery(query)
  return `?${order.map(({ position }) => pairs[position]).join('&')}`
}

function regroupingFaults(query: string): Fault[] {
  return listSentOrders(parseParameters(query)).map((order) =>
    targetFault(
      'regrouped_query',
      (target) => ({ query: reorder(target.query, order) }),
      ({ sides }) =>
        `The query's parameters were regrouped or sorted after the sender signed, most likely by a framework or a proxy on this side: ${sides}. Verify the raw query of the request line.`,
    ),
  )
}

export function rarerQueryFaults(subject: Subject): Fault[] {
  const query = findQuery(subject)
  return query ? [...rarerSpellingFaults(query), ...regroupingFaults(query)] : []
}
