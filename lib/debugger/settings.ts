// Turns the form's texts into a message, a key and options.
import type { Key } from '../keys/types.js'
import { ArgumentTypeError, checkArgument } from '../options.js'
import type { FormatOptions } from '../readers/formats.js'
import { type SavedKeyOptions, toAlgorithm } from '../readers/key.js'
import { parseMessage } from '../readers/message.js'
import { parseSecret } from '../readers/secret.js'
import { parseTheirBase } from '../readers/text.js'
import type { ParsedMessage, SavedRequest } from '../readers/types.js'
import { failUnreadable } from '../readers/unreadable.js'
import { type Form, findBytes, findText, NONE, type SettingName } from './form.js'
import { describeWithLabels, READER_LABELS } from './names.js'

const WHOLE_NUMBER = /^\d{1,12}$/
/** One item of a list that is parted by spaces or commas. Text in quotes may hold either. */
const LIST_ITEM = /(?:"[^"]*"|[^\s,])+/g
/** A list as Signature-Input has it, perhaps with its label and parameters. cavage's `(created)` is no such list. */
const INNER_LIST = /^(?:[\w.*-]+=)?(?!\([a-z-]+\))\((?<items>(?:"[^"]*"|[^")])*)\)(?:;.*)?$/
/** A list as a program has it. */
const ARRAY = /^\[(?<items>.*)\]$/
const OPEN_BRACKET = /^(?:\[|\(\s*["'@])/
const IN_QUOTES = /^(["'])([^"]*)\1$/
const FIELD_TYPE = /^(?<name>[^=]+)=(?<type>item|list|dictionary)$/
const SECRET_TYPE = /^secret-(?<encoding>\w+)$/

export function findNumber(form: Form, name: SettingName): number | undefined {
  const text = findText(form, name)
  if (text === undefined) {
    return undefined
  }
  checkArgument(WHOLE_NUMBER.test(text), name, 'a whole number of at most 12 digits')
  return Number(text)
}

export function findList(form: Form, name: SettingName): string[] | undefined {
  const text = findText(form, name)
  if (text === undefined) {
    return undefined
  }
  if (text.toLowerCase() === NONE) {
    return []
  }
  const items = (INNER_LIST.exec(text) ?? ARRAY.exec(text))?.groups?.items ?? text
  checkArgument(!OPEN_BRACKET.test(items), name, 'a list with both of its brackets, or with neither')
  return Array.from(items.match(LIST_ITEM) ?? [], (item) => item.replace(IN_QUOTES, '$2'))
}

function findFlag(form: Form, name: SettingName): true | undefined {
  return form[name] ? true : undefined
}

function toFieldTypePair(item: string): [name: string, type: 'item' | 'list' | 'dictionary'] {
  const { name, type } = FIELD_TYPE.exec(item)?.groups ?? {}
  if (name && (type === 'item' || type === 'list' || type === 'dictionary')) {
    return [name, type]
  }
  throw new ArgumentTypeError('fieldTypes', 'must be pairs such as priority=dictionary')
}

/** The options that signing and verifying share. */
export function toSharedOptions(form: Form): Pick<FormatOptions, 'origin' | 'label' | 'fieldTypes' | 'now'> {
  const now = findNumber(form, 'now')
  const fieldTypes = findList(form, 'fieldTypes')?.map(toFieldTypePair)
  return {
    origin: findText(form, 'origin'),
    label: findText(form, 'label'),
    fieldTypes: fieldTypes && Object.fromEntries(fieldTypes),
    now: now === undefined ? undefined : () => now,
  }
}

export function toExplainOptions(form: Form): FormatOptions {
  const theirBase = findBytes(form.theirBase)
  const allowUnsignedQuery = findFlag(form, 'allowUnsignedQuery')
  return {
    ...toSharedOptions(form),
    ...(form.format === 'cavage' ? { format: 'cavage', allowUnsignedQuery } : {}),
    pathPrefix: findText(form, 'pathPrefix'),
    tag: findText(form, 'tag'),
    maxAge: findNumber(form, 'maxAge'),
    clockSkew: findNumber(form, 'clockSkew'),
    required: findList(form, 'required'),
    requiredParams: findList(form, 'requiredParams'),
    allowUnsignedBody: findFlag(form, 'allowUnsignedBody'),
    theirBase: theirBase && parseTheirBase(theirBase),
  }
}

async function findRequest(form: Form): Promise<SavedRequest | undefined> {
  const bytes = findBytes(form.request)
  if (!bytes) {
    return undefined
  }
  const origin = findText(form, 'origin')
  const { message } = await parseMessage(bytes, { origin, side: 'request', bodyUnused: true }).catch(
    (error) => failUnreadable(`under “Its request”, ${describeWithLabels(error)}`),
  )
  return 'method' in message ? message : failUnreadable('“Its request” holds a response')
}

export async function parseFormMessage(bytes: Uint8Array, form: Form): Promise<ParsedMessage> {
  const request = await findRequest(form)
  const parsed = await parseMessage(bytes, {
    origin: findText(form, 'origin'),
    entry: findNumber(form, 'entry'),
    side: form.side === 'request' || form.side === 'response' ? form.side : undefined,
    prefersRefused: true,
    request,
    names: READER_LABELS,
  })
  if (request && 'method' in parsed.message) {
    failUnreadable('“Its request” goes with a response, and the message is a request')
  }
  return parsed
}

/** A secret is never guessed from the text: with a public key taken for one, anyone could sign. */
export function parseFormKey<Parsed>(
  bytes: Uint8Array,
  form: Form,
  parseKey: (bytes: Uint8Array, options: SavedKeyOptions) => Promise<Parsed>,
): Promise<Parsed | Key> {
  const { keyType = '' } = form
  const names = { alg: toAlgorithm(findText(form, 'alg')), keyid: findText(form, 'keyid') }
  const encoding = SECRET_TYPE.exec(keyType)?.groups?.encoding
  if (encoding) {
    return parseSecret(bytes, { ...names, encoding })
  }
  return parseKey(bytes, {
    ...names,
    format: keyType === 'ed25519-public' || keyType === 'ed25519-seed' ? keyType : undefined,
    saltLength: findNumber(form, 'saltLength'),
    insecureAllowSmallRsa: findFlag(form, 'insecureAllowSmallRsa'),
  })
}
