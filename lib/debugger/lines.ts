// Ties each line of a base to the lines of the message that it is made from.
import type { BaseLine } from '../explain/guess.js'
import type { ParsedMessage, SavedMessage } from '../readers/types.js'
import type { Component } from '../rfc9421/component.js'

export type Cover = 'covered' | 'partly covered' | 'not covered' | 'signature'

export interface MessageRow {
  readonly text: string
  /** It belongs to the request that a response answers. */
  readonly req: boolean
  /** `undefined` if the message has no signature to go by. */
  readonly cover?: Cover
}

export interface BaseRow {
  readonly text: string
  readonly isAbsent: boolean
  /** The indexes of the message's rows that it is made from. */
  readonly sources: readonly number[]
}

export interface Listing {
  readonly messageRows: readonly MessageRow[]
  readonly baseRows: readonly BaseRow[]
}

export interface Signed {
  readonly label: string
  readonly baseLines: readonly BaseLine[]
  /** As `listUncovered` gives it. */
  readonly uncovered: readonly string[]
  readonly isCavage: boolean
  /** The origin was set, so it does not come from the message. */
  readonly hasOrigin: boolean
}

interface Line extends MessageRow {
  readonly kind: 'start' | 'header' | 'trailer' | 'body'
  /** A field's name, in lower case. */
  readonly name?: string
  /** Of a start line: the narrowest derived components that it states. */
  readonly parts?: readonly string[]
}

const ORIGIN_PARTS = ['@scheme', '@authority']
const WIDER_COMPONENTS: ReadonlyMap<string, readonly string[]> = new Map([
  ['@target-uri', [...ORIGIN_PARTS, '@path', '@query']],
  ['@request-target', ['@path', '@query']],
  ['(request-target)', ['@method', '@path', '@query']],
  ['@query-param', ['@query']],
])
const DIGEST_FIELDS = ['content-digest', 'repr-digest', 'unencoded-digest', 'digest']
const CAVAGE_TIMES = ['(created)', '(expires)']
const SHOWN_BODY_BYTES = 600
const URL_ORIGIN = /^\w+:\/\/[^/?]*/

function toStartLine(message: SavedMessage, req: boolean): Line {
  if (!('method' in message)) {
    return { kind: 'start', req, text: `HTTP/1.1 ${message.status}`, parts: ['@status'] }
  }
  const url = String(message.url)
  const hasHost = message.headers.some(([name]) => name.toLowerCase() === 'host')
  const target = hasHost ? (message.target ?? url.replace(URL_ORIGIN, '')) : url
  const parts = ['@method', '@path']
  if (target.includes('?')) {
    parts.push('@query')
  }
  if (URL_ORIGIN.test(target)) {
    parts.push(...ORIGIN_PARTS)
  }
  return { kind: 'start', req, text: `${message.method} ${target}`, parts }
}

function listBodyLines({ body }: SavedMessage): Line[] {
  if (typeof body === 'function') {
    return [{ kind: 'body', req: false, text: '(The copy does not hold the body.)' }]
  }
  const shown = new TextDecoder('utf-8', { ignoreBOM: true }).decode(body.subarray(0, SHOWN_BODY_BYTES))
  const text = body.length > SHOWN_BODY_BYTES ? `${shown}… (${body.length} bytes in all)` : shown
  return body.length > 0 ? [{ kind: 'body', req: false, text }] : []
}

function listMessageLines(message: SavedMessage, { req }: Pick<Line, 'req'>): Line[] {
  function listFieldLines(kind: Line['kind'], fields: SavedMessage['trailers'] = []): Line[] {
    return fields.map(([name, value]) => ({
      kind,
      req,
      name: name.toLowerCase(),
      text: `${name}: ${value.trim()}`,
    }))
  }

  return [
    toStartLine(message, req),
    ...listFieldLines('header', message.headers),
    ...(req ? [] : listBodyLines(message)),
    ...listFieldLines('trailer', message.trailers),
  ]
}

function listParts({ name, text }: Component, signed: Signed): readonly string[] {
  const parts = WIDER_COMPONENTS.get(text) ?? WIDER_COMPONENTS.get(name) ?? [name]
  return signed.hasOrigin ? parts.filter((part) => !ORIGIN_PARTS.includes(part)) : parts
}

function holdsParameters({ kind, name, req }: Line, { isCavage, label }: Signed): boolean {
  return kind === 'header' && !req && name === (isCavage ? label : 'signature-input')
}

function isSourceOf(component: Component | undefined, line: Line, signed: Signed): boolean {
  if (!component || CAVAGE_TIMES.includes(component.text)) {
    return holdsParameters(line, signed)
  }
  if (component.req !== line.req) {
    return false
  }
  const parts = listParts(component, signed)
  if (line.kind === 'start') {
    return parts.some((part) => line.parts?.includes(part))
  }
  if (line.kind === 'body') {
    return DIGEST_FIELDS.includes(component.name) && !signed.uncovered.includes('the body')
  }
  if (line.name === 'host' && parts.includes('@authority')) {
    return line.kind === 'header' && !signed.uncovered.includes('host')
  }
  return line.name === component.name && component.tr === (line.kind === 'trailer')
}

function toCover(line: Line, signed: Signed): Cover {
  const isSignature = line.kind === 'header' && !line.req && line.name === 'signature'
  if (isSignature || holdsParameters(line, signed)) {
    return 'signature'
  }
  const components = signed.baseLines
    .flatMap(({ component }) => component ?? [])
    .filter((component) => isSourceOf(component, line, signed))
  if (components.length === 0) {
    return 'not covered'
  }
  const whole = components.filter(({ member }) => member === undefined || line.kind === 'body')
  const wholeParts = whole.flatMap((component) => listParts(component, signed))
  const isQueryLeftOut = !line.req && signed.uncovered.includes('@query')
  const hasOpenPart = line.parts?.some(
    (part) => !wholeParts.includes(part) || (part === '@query' && isQueryLeftOut),
  )
  return whole.length === 0 || hasOpenPart ? 'partly covered' : 'covered'
}

export function toListing({ message, request }: ParsedMessage, signed?: Signed): Listing {
  const lines = [
    ...listMessageLines(message, { req: false }),
    ...(request ? listMessageLines(request, { req: true }) : []),
  ]
  const messageRows = lines.map((line) => ({
    text: line.text,
    req: line.req,
    cover: signed && toCover(line, signed),
  }))
  const baseRows = signed?.baseLines.map(({ text, component, value }) => ({
    text,
    isAbsent: component !== undefined && value === undefined,
    sources: lines.flatMap((line, index) => (isSourceOf(component, line, signed) ? [index] : [])),
  }))
  return { messageRows, baseRows: baseRows ?? [] }
}
