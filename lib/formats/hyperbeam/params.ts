// A commitment's members as signature parameters, and back.
import { toBytes } from '../../bytes.js'
import { fromBase64Url, toBase64Url } from '../../encodings.js'
import type { BareItem, Parameters } from '../../message/structured-fields.js'
import { checkArgument, isObject } from '../../options.js'
import { serializeGivenParams } from '../../rfc9421/parameters.js'

/** A value that is not UTF-8 is bytes. */
interface NamedParameter {
  readonly name: string
  readonly value: string | Uint8Array
}

/** Named values by index, such as the tags of an Arweave item. */
export type NamedValues = Readonly<Record<string, NamedParameter>>

/** What a member of a commitment can hold. */
export type CommitmentValue =
  string | number | boolean | Uint8Array | readonly string[] | NamedValues | undefined

/** What the `alg` parameter stands for. */
interface DeviceAndType {
  readonly 'commitment-device'?: string
  readonly type?: string
}

/** The device that RFC 9421's own algorithms belong to. */
export const HTTPSIG_DEVICE = 'httpsig@1.0'

/** RFC 9421's parameters. HyperBEAM writes them first, in this order and with their own types. */
const REGISTERED = ['alg', 'keyid', 'tag', 'created', 'expires', 'nonce']

/** Members that travel elsewhere. A parameter of the same name must not stand in for one. */
const NOT_PARAMETERS = ['committed', 'signature', 'type', 'commitment-device', 'committer']

const ITEM_SEPARATOR = ', '

/** One item of {@link NamedValues}. The name may hold colons. */
const NAMED_VALUE = /^(?<index>\d+):(?<name>.*):(?<base64url>[^:]*)$/

function serializeNamedValue(index: string, item: NamedParameter | undefined): string {
  const bytes = toBytes(item?.value)
  const name = item?.name
  const hasName = typeof name === 'string' && !name.includes(ITEM_SEPARATOR)
  checkArgument(bytes && hasName, 'Each item of a map', 'a name without ", " and a value')
  return `${index}:${name}:${toBase64Url(bytes)}`
}

/** Every parameter but the registered ones is a String. */
function serializeValue(value: unknown): string {
  if (!isObject(value)) {
    return `${value}`
  }
  const bytes = toBytes(value)
  if (bytes) {
    return toBase64Url(bytes)
  }
  if (Array.isArray(value)) {
    return value.join(ITEM_SEPARATOR)
  }
  return Object.entries(value)
    .map(([index, item]) => serializeNamedValue(index, item))
    .join(ITEM_SEPARATOR)
}

/** A registered parameter keeps a number as it is. Its type is checked with the rest. */
function toRegisteredItem(name: string, value: unknown): BareItem {
  checkArgument(
    typeof value === 'string' || typeof value === 'number',
    `params.${name}`,
    'a string or an integer',
  )
  return value
}

/** The parameters in HyperBEAM's order. Throws a `TypeError` for one that cannot be written. */
export function toCommitmentParameters(members: Readonly<Record<string, unknown>>): Parameters {
  const parameters: Parameters = new Map()
  for (const name of new Set([...REGISTERED, 'id', ...Object.keys(members)])) {
    const value = members[name]
    if (value === undefined || value === null || NOT_PARAMETERS.includes(name)) {
      continue
    }
    parameters.set(name, REGISTERED.includes(name) ? toRegisteredItem(name, value) : serializeValue(value))
  }
  // The values follow the core's rules, so its serializer checks them.
  serializeGivenParams(Object.fromEntries(parameters))
  return parameters
}

/** The `alg` parameter. A commitment that has neither a device nor a type has none. */
export function serializeAlg(commitment: DeviceAndType): string | undefined {
  if (!('commitment-device' in commitment)) {
    return commitment.type
  }
  const { 'commitment-device': device, type } = commitment
  checkArgument(typeof device === 'string', 'commitment-device', 'a string')
  if (type === undefined) {
    return device
  }
  return device === HTTPSIG_DEVICE ? type : `${device}/${type}`
}

/** `alg` is a type alone, or a device such as `tx@1.0` with perhaps a slash and a type after it. */
function parseAlg(alg: string): DeviceAndType {
  const at = alg.indexOf('@')
  if (at < 0) {
    return { 'commitment-device': HTTPSIG_DEVICE, type: alg }
  }
  const slash = alg.indexOf('/', at)
  if (slash < 0) {
    return { 'commitment-device': alg }
  }
  return { 'commitment-device': alg.slice(0, slash), type: alg.slice(slash + 1) }
}

function toTextIfUtf8(bytes: Uint8Array): string | Uint8Array {
  try {
    return new TextDecoder('utf-8', { fatal: true, ignoreBOM: true }).decode(bytes)
  } catch {
    return bytes
  }
}

/** `undefined` unless every item is `<index>:<name>:<base64url>`, each with an index of its own. */
function parseNamedValues(text: string): NamedValues | undefined {
  const named: Record<string, NamedParameter> = {}
  for (const item of text.split(ITEM_SEPARATOR)) {
    const { index, name = '', base64url = '' } = NAMED_VALUE.exec(item)?.groups ?? {}
    const bytes = fromBase64Url(base64url)
    if (index === undefined || index in named || !bytes) {
      return undefined
    }
    named[index] = { name, value: toTextIfUtf8(bytes) }
  }
  return named
}

function toCommitmentValue(name: string, item: BareItem): CommitmentValue {
  if (typeof item === 'string') {
    const isAlwaysText = REGISTERED.includes(name) || name === 'id'
    return isAlwaysText ? item : (parseNamedValues(item) ?? item)
  }
  if (!isObject(item)) {
    return item
  }
  return item instanceof Uint8Array ? toBase64Url(item) : item.value
}

/** The members of a commitment that its parameters state. */
export function toCommitmentMembers(parameters: Parameters): Record<string, CommitmentValue> {
  const alg = parameters.get('alg')
  const members: Record<string, CommitmentValue> = typeof alg === 'string' ? { ...parseAlg(alg) } : {}
  for (const [name, item] of parameters) {
    if (name !== 'alg' && !NOT_PARAMETERS.includes(name)) {
      members[name] = toCommitmentValue(name, item)
    }
  }
  return members
}
