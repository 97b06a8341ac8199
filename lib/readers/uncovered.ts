// What anyone could have changed in a message that verified.
import { bindsBody } from '../digest/binding.js'
import { UNLIMITED } from '../limits.js'
import { isAuthorityOf } from '../message/target.js'
import { type RequestView, toView } from '../message/view.js'
import { type Component, parseWanted } from '../rfc9421/component.js'
import type { Verified } from '../verify/options.js'
import type { SavedMessage } from './types.js'

/** One part of a message, by the name of the component that covers just that. */
interface Part {
  readonly name: string
  /** The other components that cover all of it. */
  readonly within?: readonly string[]
}

/** The first two are the signature itself. Host is listed with the control data. */
const UNLISTED_FIELDS = ['signature', 'signature-input', 'host']
const WHOLE_TARGET = ['@target-uri', '@request-target']

function listControlData(request: RequestView): Part[] {
  // Beside an absolute target, Host may name another server.
  const hostAgrees = isAuthorityOf(request.target, request.field('host') ?? '')
  const parts: Part[] = [
    { name: '@method' },
    { name: '@scheme', within: ['@target-uri'] },
    { name: '@authority', within: hostAgrees ? ['@target-uri', 'host'] : ['@target-uri'] },
    { name: '@path', within: WHOLE_TARGET },
  ]
  if (request.target.query) {
    parts.push({ name: '@query', within: WHOLE_TARGET })
  }
  if (!hostAgrees) {
    parts.push({ name: 'host' })
  }
  return parts
}

function listFields({ headers, trailers = [] }: SavedMessage): Part[] {
  const names = new Set([
    ...headers.map(([name]) => name.toLowerCase()),
    ...trailers.map(([name]) => `${name.toLowerCase()};tr`),
  ])
  return [...names].filter((name) => !UNLISTED_FIELDS.includes(name)).map((name) => ({ name }))
}

function toPartName({ name, tr }: Component): string {
  if (name === '@query-param') {
    return '@query'
  }
  return tr ? `${name};tr` : name
}

function coversWholePart({ name, member }: Component): boolean {
  return name !== '@query-param' && member === undefined
}

function listUncoveredParts(parts: readonly Part[], components: readonly Component[]): string[] {
  const whole = new Set(components.filter(coversWholePart).map(toPartName))
  const touched = new Set(components.map(toPartName))
  return parts
    .filter(({ name, within = [] }) => !whole.has(name) && !within.some((other) => whole.has(other)))
    .map(({ name }) => (touched.has(name) ? `the rest of ${name}` : name))
}

/** The cavage format's names, as those of RFC 9421 that cover as much. Its times are no part of the message. */
function fromCavageNames({ components, base }: Pick<Verified, 'components' | 'base'>): string[] {
  const fields = components.filter((name) => !name.startsWith('('))
  const targetLine = base.split('\n').find((line) => line.startsWith('(request-target): '))
  if (targetLine === undefined) {
    return fields
  }
  // Where the policy allows it, the signer may have left the query out.
  return [...fields, '@method', '@path', ...(targetLine.includes('?') ? ['@query'] : [])]
}

/** Names each part of the message that the signature leaves open, such as `@scheme`, `accept` or `the body`. */
export function listUncovered(
  message: SavedMessage,
  verified: Pick<Verified, 'label' | 'components' | 'base'>,
  format?: 'rfc9421' | 'cavage',
): string[] {
  const view = toView(message, { limits: UNLIMITED })
  const names = format === 'cavage' ? fromCavageNames(verified) : verified.components
  const components = names.map((text) => parseWanted(text).component)
  const own = components.filter(({ req }) => !req)
  const controlData = view.kind === 'request' ? listControlData(view) : [{ name: '@status' }]

  // A cavage signature's label is the header that carries it.
  const fields = listFields(message).filter(({ name }) => format !== 'cavage' || name !== verified.label)
  const uncovered = listUncoveredParts([...controlData, ...fields], own)
  const hasBody = typeof message.body === 'function' || message.body.length > 0
  if (hasBody && !bindsBody(view, own)) {
    uncovered.push('the body')
  }
  if (view.kind === 'response' && own.length === components.length) {
    uncovered.push('the request')
  }
  return uncovered
}
