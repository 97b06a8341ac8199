// Makes a probe's message from its recipe.
//
// The base is put together here from the row's own lines, and not by the library's signer. So a row can
// sign what httpseal would refuse to, and what it expects does not come from httpseal.

import { type Bytes, concat, fromLatin1, utf8 } from '../bytes.js'
import { toBase64, toHex } from '../encodings.js'
import { type BareItem, componentValue, contentDigest, type FieldTypes, type Key } from '../index.js'
import { serializeParameters } from '../message/structured-fields.js'
import { originForm, parseTarget } from '../message/target.js'
import type { FieldLine } from '../message/types.js'
import type { ThrowawayKeys } from './keys.js'
import { identifierOf } from './probes.js'
import { signAsUsual, signByRecipe } from './signatures.js'
import type { MessageRecipe, Recipe } from './table.js'

interface TrialContent {
  readonly headers: FieldLine[]
  readonly trailers?: FieldLine[]
  readonly body?: Bytes
}

export interface TrialRequest extends TrialContent {
  readonly method: string
  readonly url: string
  /** Where it is not in origin form. */
  readonly target?: string
}

export type TrialMessage = TrialRequest | (TrialContent & { readonly status: number })

/** What every probe's signature has, unless its row says otherwise. */
export interface SignatureShape {
  readonly label: string
  /** Serialized identifiers. Their values are httpseal's, where a row does not state them. */
  readonly components: readonly string[]
  /** Written as in a row. */
  readonly params: NonNullable<Recipe['params']>
}

/** What the recipes start from. */
export interface TrialSetting {
  /** The plain request, unsigned. */
  readonly request: TrialRequest
  readonly shape: SignatureShape
  /** It signs each row that names no other algorithm. */
  readonly key: Key
  readonly keys: ThrowawayKeys
  readonly fieldTypes?: FieldTypes
  readonly now?: () => number
}

/** All that an implementation is asked about. */
export interface Trial {
  readonly message: TrialMessage
  /** The message as a signer gets it. */
  readonly unsigned: TrialMessage
  /** The message that follows `message`, for a row with `again`. */
  readonly again?: TrialMessage
  /** The request that a response answers. */
  readonly request?: TrialRequest
  readonly key: Key
  readonly label: string
  readonly now: number
  readonly fieldTypes?: FieldTypes
  readonly components: readonly string[]
  readonly params: Readonly<Record<string, BareItem>>
  /** What was signed. For a valid row it is the right base. */
  readonly base: string
}

type Placeholders = Readonly<Record<string, string>>

const SAMPLE_BODY = '{"hello": "world"}'
const USUAL_FIELDS = ['Signature-Input: {label}={input}', 'Signature: {label}=:{signature}:']
const PLACEHOLDER = /\{([a-z\d-]+)\}/g
const FINAL_SLASH = /\/$/
/** The components whose values end with the query. */
const ENDS_WITH_QUERY = /^"@(query|target-uri|request-target)": /
const NONCE_BYTES = 16

function fill(text: string, placeholders: Placeholders): string {
  return text.replace(PLACEHOLDER, (whole, name: string) => placeholders[name] ?? whole)
}

function toFields(lines: readonly string[], placeholders: Placeholders): FieldLine[] {
  return lines.map((line) => {
    const colon = line.indexOf(': ')
    return [line.slice(0, colon), fill(line.slice(colon + ': '.length), placeholders)]
  })
}

/** `fields`, after those of `earlier` whose names they do not have. */
export function replaceFields(earlier: readonly FieldLine[], fields: readonly FieldLine[]): FieldLine[] {
  const names = new Set(fields.map(([name]) => name.toLowerCase()))
  return [...earlier.filter(([name]) => !names.has(name.toLowerCase())), ...fields]
}

export function targetOf({ target, url }: TrialRequest): string {
  return target ?? originForm(parseTarget(url))
}

/** A server's own query stays, after the row's, since its handler may need it. */
function toQuerySuffix(recipe: MessageRecipe, plain: TrialRequest): string {
  const own = parseTarget(plain.url).query.slice('?'.length)
  return recipe.query && own ? `&${own}` : ''
}

function toPathStart(recipe: MessageRecipe, plain: TrialRequest): string {
  const { path } = parseTarget(plain.url)
  return recipe.path ? path.replace(FINAL_SLASH, '') : path
}

function toUrl(recipe: MessageRecipe, plain: TrialRequest): string {
  const { origin, query } = parseTarget(plain.url)
  const path = toPathStart(recipe, plain) + (recipe.path ?? '')
  return recipe.url ?? origin + path + (recipe.query ?? query) + toQuerySuffix(recipe, plain)
}

function toBody({ body }: MessageRecipe, plain: TrialRequest): Bytes | undefined {
  if (typeof body === 'string') {
    return fromLatin1(body)
  }
  return plain.body ?? (body && utf8(SAMPLE_BODY))
}

function toMethod({ method, body }: MessageRecipe, plain: TrialRequest): string {
  const addsBody = body !== undefined && !plain.body
  return method ?? (addsBody ? 'POST' : plain.method)
}

/** The header that says where the body ends. Only a chunked body can have trailers. */
export function withFraming<Framed extends TrialMessage>(message: Framed): Framed {
  const { headers, trailers, body } = message
  if (trailers?.length) {
    const withoutLength = headers.filter(([name]) => name.toLowerCase() !== 'content-length')
    return { ...message, headers: replaceFields(withoutLength, [['Transfer-Encoding', 'chunked']]) }
  }
  const length: FieldLine[] = body ? [['Content-Length', `${body.length}`]] : []
  return { ...message, headers: replaceFields(headers, length) }
}

function toContent(recipe: MessageRecipe, plain: TrialRequest, placeholders: Placeholders): TrialContent {
  return {
    headers: toFields(recipe.headers ?? [], placeholders),
    trailers: recipe.trailers?.length ? toFields(recipe.trailers, placeholders) : undefined,
    body: toBody(recipe, plain),
  }
}

function toRequest(recipe: MessageRecipe, plain: TrialRequest, placeholders: Placeholders): TrialRequest {
  const url = toUrl(recipe, plain)
  const { origin, scheme } = parseTarget(url)
  const withHost = replaceFields(
    [['Host', origin.slice(`${scheme}://`.length)]],
    recipe.url ? [] : plain.headers,
  )
  const content = toContent(recipe, plain, placeholders)
  const headers = replaceFields(withHost, content.headers)
  return withFraming({ method: toMethod(recipe, plain), url, target: recipe.target, ...content, headers })
}

function toMessage(recipe: MessageRecipe, plain: TrialRequest, placeholders: Placeholders): TrialMessage {
  const { status } = recipe
  return status
    ? withFraming({ status, ...toContent(recipe, plain, placeholders) })
    : toRequest(recipe, plain, placeholders)
}

function randomNonce(): string {
  return toHex(crypto.getRandomValues(new Uint8Array(NONCE_BYTES)))
}

async function toPlaceholders(
  recipe: Recipe,
  plain: TrialRequest,
  key: Key,
  now: number,
): Promise<Placeholders> {
  const { scheme, authority, origin } = parseTarget(plain.url)
  const body = toBody(recipe, plain) ?? new Uint8Array()
  const otherBody = concat([body, utf8('x')])
  return {
    method: toMethod(recipe, plain),
    scheme,
    authority,
    origin,
    path: toPathStart(recipe, plain),
    now: `${now}`,
    nonce: randomNonce(),
    alg: key.alg,
    'other-alg': key.alg === 'ed25519' ? 'ecdsa-p256-sha256' : 'ed25519',
    'sha-256': await contentDigest(body, ['sha-256']),
    'sha-512': await contentDigest(body, ['sha-512']),
    'other-sha-256': await contentDigest(otherBody, ['sha-256']),
    'other-sha-512': await contentDigest(otherBody, ['sha-512']),
  }
}

function toParams(written: SignatureShape['params'], placeholders: Placeholders): [string, BareItem][] {
  return Object.entries(written).flatMap(([name, value]): [string, BareItem][] => {
    if (typeof value === 'number' && (name === 'created' || name === 'expires')) {
      return [[name, Number(placeholders.now) + value]]
    }
    return value === null ? [] : [[name, typeof value === 'string' ? fill(value, placeholders) : value]]
  })
}

/** The shape's lines, each replaced by the row's if that has the same identifier, and then the row's others. */
function listBaseLines(
  recipe: Recipe,
  message: TrialMessage,
  { shape, request: plain, fieldTypes }: TrialSetting,
  placeholders: Placeholders,
): string[] {
  const { covers = [], omits = [], status } = recipe
  const stated = covers.map(
    (line) => fill(line, placeholders) + (ENDS_WITH_QUERY.test(line) ? toQuerySuffix(recipe, plain) : ''),
  )
  const isShapeUsed = omits !== 'all' && !status
  const shared = isShapeUsed ? shape.components.filter((identifier) => !omits.includes(identifier)) : []
  const sharedLines = shared.map(
    (identifier) =>
      stated.find((line) => identifierOf(line) === identifier) ??
      `${identifier}: ${componentValue(message, identifier, { fieldTypes })}`,
  )
  return [...sharedLines, ...stated.filter((line) => !shared.includes(identifierOf(line)))]
}

function toBase(lines: readonly string[], signatureParams: string): string {
  const withValues = lines.filter((line) => line !== identifierOf(line))
  return [...withValues, `"@signature-params": ${signatureParams}`].join('\n')
}

function toInnerList(lines: readonly string[]): string {
  return `(${lines.map(identifierOf).join(' ')})`
}

/** The placeholders of a second signature, which has the plain shape. */
async function toSecondSignature(
  whose: Recipe['second'],
  message: TrialMessage,
  setting: TrialSetting,
  placeholders: Placeholders,
): Promise<Placeholders> {
  if (!whose) {
    return {}
  }
  const key = whose === 'own' ? setting.key : await setting.keys.stranger(setting.key.alg)
  // An earlier `created` keeps it from being a copy of the first.
  const written = { ...setting.shape.params, created: -1, ...(whose === 'stranger' && { keyid: 'stranger' }) }
  const lines = listBaseLines({}, message, setting, placeholders)
  const input =
    toInnerList(lines) + serializeParameters(toParams(written, { ...placeholders, nonce: randomNonce() }))
  return { 'second-input': input, 'second-signature': toBase64(await signAsUsual(toBase(lines, input), key)) }
}

function edit(text: string, change: Recipe['editsAfterSigning'], placeholders: Placeholders): string {
  return change ? text.replace(fill(change[0], placeholders), () => fill(change[1], placeholders)) : text
}

function withSignature(message: TrialMessage, fields: FieldLine[], recipe: Recipe): TrialMessage {
  return recipe.hasFieldsInTrailers
    ? withFraming({ ...message, trailers: fields })
    : { ...message, headers: [...message.headers, ...fields] }
}

/** @throws {SignatureError} If the shape covers something that this recipe's message cannot have. */
export async function createTrial(recipe: Recipe, setting: TrialSetting): Promise<Trial> {
  const { request: plain, shape, keys } = setting
  const key = recipe.alg && recipe.alg !== setting.key.alg ? await keys.own(recipe.alg) : setting.key
  const now = Math.floor(setting.now?.() ?? Date.now() / 1000)
  const label = recipe.label ?? shape.label
  const placeholders = { ...(await toPlaceholders(recipe, plain, key, now)), keyid: key.keyid ?? '' }
  const unsigned = toMessage(recipe, plain, placeholders)

  const lines = listBaseLines(recipe, unsigned, setting, placeholders)
  const inOrder = toParams({ ...shape.params, ...recipe.params }, placeholders)
  const params = Object.fromEntries(recipe.reversesParams ? inOrder.reverse() : inOrder)
  const withTimes = { ...placeholders, created: `${params.created}`, expires: `${params.expires}` }
  const serialized = toInnerList(lines) + serializeParameters(Object.entries(params))
  const signed = edit(serialized, recipe.editsBeforeSigning, withTimes)
  const base = toBase(lines, signed)

  const fields = toFields(recipe.fields ?? USUAL_FIELDS, {
    ...placeholders,
    label,
    input: edit(signed, recipe.editsAfterSigning, withTimes),
    signature: toBase64(await signByRecipe(base, recipe, key, keys)),
    ...(await toSecondSignature(recipe.second, unsigned, setting, placeholders)),
  })
  const again = recipe.again && toMessage({ ...recipe, ...recipe.again }, plain, placeholders)
  return {
    message: withSignature(unsigned, fields, recipe),
    unsigned,
    again: again && withSignature(again, fields, recipe),
    request: recipe.status ? toRequest(recipe.request ?? {}, plain, placeholders) : undefined,
    key,
    label,
    now,
    fieldTypes: recipe.fieldTypes,
    components: lines.map(identifierOf),
    params,
    base,
  }
}
