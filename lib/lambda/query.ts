// The query of an event. Only format 2.0 keeps it as it was sent. For the others it is written anew in
// one fixed way, and no other spelling is tried, so a signature that matches is over these very parameters.
import { utf8 } from '../bytes.js'
import { percentEncode } from '../encodings.js'
import { fail } from '../errors.js'
import { type EventV1, type EventV2, isFromLoadBalancer, isSummaryOf, type Pair, toPairs } from './event.js'

export interface Query {
  /** With its `?`; empty if there is none. It holds every parameter that a handler can see. */
  readonly query: string
  /** Set if the query may have been sent in another order or spelling. */
  readonly queryLoss?: string
}

const QUERY_LOSS =
  'This kind of Lambda event loses the raw query, so it may not be spelt as it was signed. Use payload format 2.0 or a function URL, or cover each parameter with @query-param'

/** All but the characters that no client needs to escape (RFC 3986 section 2.3). */
const NOT_UNRESERVED = /[^A-Za-z0-9._~-]/g
/** What would end a parameter's name in a query. */
const ENDS_NAME = /[=&#]/
/** What would end a parameter's value. */
const ENDS_VALUE = /[&#]/

function encode(text: string): string {
  return percentEncode(utf8(text), NOT_UNRESERVED, 'upper')
}

function serializeQuery(encoded: readonly Pair[]): string {
  return encoded.length > 0 ? `?${encoded.map(([name, value]) => `${name}=${value}`).join('&')}` : ''
}

/** An event keeps no order among names, and does not tell `flag` from `flag=`. */
function keepsLayout(parameters: readonly Pair[]): boolean {
  const names = new Set(parameters.map(([name]) => name))
  return names.size <= 1 && parameters.every(([, value]) => value !== '')
}

/** A decoded space may have been `+` or `%20`, and a comma `,` or `%2C`. */
function keepsSpelling(decoded: readonly Pair[]): boolean {
  return decoded.flat().every((text) => encode(text) === text)
}

/** For parameters that were decoded on their way: the reason, if they do not tell what was sent. */
export function findQueryLoss(decoded: readonly Pair[]): string | undefined {
  return keepsLayout(decoded) && keepsSpelling(decoded) ? undefined : QUERY_LOSS
}

/** API Gateway decodes names and values. */
function fromDecoded(parameters: readonly Pair[]): Query {
  const encoded = parameters.map(([name, value]): Pair => [encode(name), encode(value)])
  return { query: serializeQuery(encoded), queryLoss: findQueryLoss(parameters) }
}

/** A load balancer leaves names and values as they were sent. */
function fromEncoded(parameters: readonly Pair[]): Query {
  // One parameter could otherwise pass for two that were signed.
  if (parameters.some(([name, value]) => ENDS_NAME.test(name) || ENDS_VALUE.test(value))) {
    fail('invalid_component', 'A query parameter of the event is not encoded')
  }
  return { query: serializeQuery(parameters), queryLoss: keepsLayout(parameters) ? undefined : QUERY_LOSS }
}

export function toQueryV1(event: EventV1): Query {
  const parameters = toPairs(event.queryStringParameters, event.multiValueQueryStringParameters)
  return isFromLoadBalancer(event) ? fromEncoded(parameters) : fromDecoded(parameters)
}

/** Parsers disagree on whether "+" is a space, so it counts as one on both sides of a comparison. */
function plusToSpace(text: string): string {
  return text.replaceAll('+', ' ')
}

/** A handler reads `queryStringParameters`, so that must say nothing that the raw query does not. */
function checkParameters(query: string, parameters: readonly Pair[]): void {
  const sent = new URLSearchParams()
  for (const [name, value] of new URLSearchParams(query)) {
    sent.append(plusToSpace(name), plusToSpace(value))
  }
  for (const [name, value] of parameters) {
    if (!isSummaryOf(sent.getAll(plusToSpace(name)), plusToSpace(value))) {
      fail('invalid_component', 'The event has a query parameter that its raw query lacks')
    }
  }
}

export function toQueryV2({ rawQueryString, queryStringParameters }: EventV2): Query {
  const query = rawQueryString ? `?${rawQueryString}` : ''
  // What follows a "#" is in no covered component.
  if (query.includes('#')) {
    fail('invalid_component', 'The request target has a fragment')
  }
  checkParameters(query, toPairs(queryStringParameters))
  return { query }
}
