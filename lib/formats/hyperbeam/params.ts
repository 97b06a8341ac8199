// A commitment's entries as signature parameters, and back.

import { toBytes } from '../../bytes.js'
import { fromBase64Url, toBase64Url } from '../../encodings.js'
import type { BareItem, Parameters } from '../../message/structured-fields.js'
import { checkArgument, isObject } from '../../options.js'
import { serializeGivenParams } from '../../rfc9421/parameters.js'

/** Named values by index, such as the tags of an Arweave item. A value that is not UTF-8 is bytes. */
export type NamedValues = Readonly<
  Record<string, { readonly name: string; readonly value: string | Uint8Array }>
>

export type Entry = string | number | boolean | Uint8Array | readonly string[] | NamedValues | undefined

const HTTPSIG = 'httpsig@1.0'
const FIRST = ['alg', 'keyid', 'tag', 'created', 'expires', 'nonce']
/** Entries that come from elsewhere. A parameter of the same name must not stand in for one. */
const DERIVED = /^(committed|signature|type|commitment-device|committer)$/

function writeEntry(entry: NonNullable<Entry>): string {
  if (!isObject(entry)) return `${entry}`
  if (ArrayBuffer.isView(entry)) return toBase64Url(entry)
  if (Array.isArray(entry)) return entry.join(', ')
  const write = ([index, item]: [string, NamedValues[string]]) => {
    const bytes = toBytes(item?.value)
    checkArgument(
      bytes && typeof item.name === 'string' && !item.name.includes(', '),
      'Each item of a map',
      'a name without ", " and a value',
    )
    return `${index}:${item.name}:${toBase64Url(bytes)}`
  }
  return Object.entries(entry as NamedValues)
    .map(write)
    .join(', ')
}

/** The parameters in HyperBEAM's order. Throws a `TypeError` for one that cannot be written. */
export function toParameters(entries: Readonly<Record<string, Entry | null>>): Parameters {
  const params: Parameters = new Map()
  for (const name of new Set([...FIRST, ...Object.keys(entries)])) {
    const entry = entries[name]
    if (entry !== undefined && entry !== null && !DERIVED.test(name))
      params.set(name, FIRST.includes(name) ? (entry as BareItem) : writeEntry(entry))
  }
  serializeGivenParams(Object.fromEntries(params))
  return params
}

export function writeAlg(device: string, type?: string): string {
  checkArgument(typeof device === 'string', 'commitment-device', 'a string')
  if (type === undefined) return device
  return device === HTTPSIG ? type : `${device}/${type}`
}

function readAlg(alg: string): Record<string, string> {
  if (!alg.includes('@')) return { 'commitment-device': HTTPSIG, type: alg }
  const slash = alg.indexOf('/', alg.indexOf('@'))
  return slash < 0
    ? { 'commitment-device': alg }
    : { 'commitment-device': alg.slice(0, slash), type: alg.slice(slash + 1) }
}

function asText(bytes: Uint8Array): string | Uint8Array {
  try {
    return new TextDecoder('utf-8', { fatal: true, ignoreBOM: true }).decode(bytes)
  } catch {
    return bytes
  }
}

/** `undefined` unless every item is `<index>:<name>:<base64url>`, each with an index of its own. */
function readNamedValues(text: string): NamedValues | undefined {
  const named: Record<string, NamedValues[string]> = {}
  for (const item of text.split(', ')) {
    const [first, last] = [item.indexOf(':'), item.lastIndexOf(':')]
    const index = item.slice(0, first)
    const bytes = first < last && /^\d+$/.test(index) && fromBase64Url(item.slice(last + 1))
    if (!bytes || index in named) return undefined
    named[index] = { name: item.slice(first + 1, last), value: asText(bytes) }
  }
  return named
}

function readEntry(item: BareItem): Entry {
  if (typeof item === 'string') return readNamedValues(item) ?? item
  if (!isObject(item)) return item
  return item instanceof Uint8Array ? toBase64Url(item) : item.value
}

/** `params` has an `alg`, and its registered members have their proper types. */
export function toEntries(params: Parameters): Record<string, Entry> {
  const entries = [...params]
    .filter(([name]) => name !== 'alg' && !DERIVED.test(name))
    .map(([name, item]) => [name, FIRST.includes(name) ? item : readEntry(item)])
  return { ...readAlg(params.get('alg') as string), ...Object.fromEntries(entries) }
}
