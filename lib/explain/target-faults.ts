// The sender had another target URI than the one that arrived.
import { indexFields } from '../message/fields.js'
import { normalizeAuthority, parseTarget, type Target, toPathPrefix } from '../message/target.js'
import type { RequestView } from '../message/view.js'
import type { Fault, Finding } from './guess.js'
import { type HintCode, orNothing, quote } from './hint.js'
import type { Subject } from './subject.js'

const PORT = /:\d+$/
const PORT_OR_BARE_COLON = /:\d*$/
const FINAL_SLASH = /\/$/
/** What stands around the path in a URI or a request target. */
const ORIGIN_OR_QUERY = /^\w+:\/\/[^/]*|\?.*/g
/** The `host` parameter of Forwarded (RFC 7239 section 5.3). */
const FORWARDED_HOST = /\bhost="?([^";]+)/i

const HOST_FIELDS = ['x-forwarded-host', 'x-original-host', 'host']
const PREFIX_FIELDS = ['x-forwarded-prefix', 'x-script-name']
const ORIGINAL_URI_FIELDS = ['x-forwarded-uri', 'x-original-uri', 'x-original-url', 'x-envoy-original-path']
const LONGEST_FORWARDED_VALUE = 2048

const USUAL_PREFIXES = ['/api', '/v1', '/v2', '/api/v1', '/api/v2']
/** How many segments a gateway may have put before the path. */
const ADDED_SEGMENT_COUNTS = [1, 2, 3]

type PathChange = (path: string) => string

export function targetFault(
  code: HintCode,
  change: (target: Target) => Partial<Target>,
  tell: Fault['tell'],
): Fault {
  return {
    code,
    vary: ({ target }) => ({ target: target && { ...target, ...orNothing(() => change(target)) } }),
    tell,
  }
}

/** What proxies say of the first hop. These are only guesses: the signature decides. */
function listForwarded(request: RequestView, fieldNames: readonly string[]): string[] {
  // The view hides Host under the `origin` option, so this asks the message itself.
  const lookup = indexFields(request.message.headers ?? [])
  const values = fieldNames.map((name) => {
    const [line = ''] = lookup(name) ?? []
    const [firstHop = ''] = line.slice(0, LONGEST_FORWARDED_VALUE).split(',', 1)
    return firstHop.trim()
  })
  return values.filter((value) => value !== '')
}

function writtenAuthority({ origin }: Target): string {
  return origin.slice(origin.indexOf('//') + '//'.length)
}

function withAuthority({ scheme }: Target, authority: string): Partial<Target> {
  return { authority, origin: `${scheme}://${authority}` }
}

function withDefaultPort(target: Target): Partial<Target> {
  if (PORT.test(target.authority)) {
    return {}
  }
  const port = target.scheme === 'https' ? '443' : '80'
  return withAuthority(target, `${target.authority}:${port}`)
}

function listAuthorities(request: RequestView): string[] {
  const host = request.target.authority.replace(PORT_OR_BARE_COLON, '')
  const authorities = new Set([
    ...listForwarded(request, HOST_FIELDS),
    ...listForwarded(request, ['forwarded']).flatMap((value) => FORWARDED_HOST.exec(value)?.[1] ?? []),
    ...listForwarded(request, ['x-forwarded-port']).map((port) => `${host}:${port}`),
    parseTarget(request.message.url).authority,
    host,
  ])
  return [...authorities]
}

function originFaults({ names, citations }: Subject, request: RequestView): Fault[] {
  const own = request.target
  const scheme = own.scheme === 'https' ? 'http' : 'https'

  function cure({ components, guess }: Finding): string {
    return `in ${components}: set ${names.origin} to ${quote(guess.target?.origin ?? '')}.`
  }

  return [
    targetFault(
      'scheme',
      (target) => ({ scheme, origin: `${scheme}://${writtenAuthority(target)}` }),
      (finding) => `The sender signed ${scheme}, this server saw ${own.scheme}, ${cure(finding)}`,
    ),
    targetFault(
      'default_port',
      withDefaultPort,
      ({ sides }) =>
        `The sender kept the default port: ${sides}. It must leave the port out (${citations.authority}).`,
    ),
    ...listAuthorities(request).map((authority) =>
      targetFault(
        'authority',
        (target) => withAuthority(target, normalizeAuthority(authority, target.scheme)),
        (finding) =>
          `The sender signed ${quote(finding.guess.target?.authority ?? '')}, this server saw ${quote(writtenAuthority(own))}, ${cure(finding)}`,
      ),
    ),
  ]
}

/** The path as it arrived, before any `pathPrefix` was put back. */
function arrivedPath({ message }: RequestView): string {
  return parseTarget(message.url).path
}

/** The option helps only where the signed path ends in the one that arrived. */
function describePrefixCure({ names }: Subject, arrived: string, signed: string): string {
  if (signed === arrived) {
    return `: ${names.dropPathPrefix}`
  }
  const lost = signed.endsWith(arrived) ? signed.slice(0, signed.length - arrived.length) : ''
  const isUsable = lost !== '' && orNothing(() => toPathPrefix(lost)) === lost
  return isUsable ? `: set ${names.pathPrefix} to ${quote(lost)}` : ''
}

function prefixFault(subject: Subject, request: RequestView, change: PathChange): Fault {
  const cure = describePrefixCure(subject, arrivedPath(request), change(request.target.path))
  return targetFault(
    'path_prefix',
    ({ path }) => ({ path: change(path) }),
    ({ sides }) =>
      `A proxy or a mounted router changed the path after the sender signed: ${sides}. Verify the URL that the sender requested${cure}.`,
  )
}

/** A lost prefix may stand before this side's own `pathPrefix`, or in its place. */
function listPrefixings({ context }: RequestView, prefixes: readonly string[]): PathChange[] {
  const own = context.pathPrefix
  const before = prefixes.map(
    (prefix): PathChange =>
      (path) =>
        prefix + path,
  )
  if (!own) {
    return before
  }
  return [
    ...before,
    ...prefixes.map(
      (prefix): PathChange =>
        (path) =>
          prefix + path.slice(own.length),
    ),
  ]
}

/** A path that has no more than `count` segments stays as it is. */
function dropSegments(path: string, count: number): string {
  const [, ...segments] = path.split('/')
  return segments.length > count ? `/${segments.slice(count).join('/')}` : path
}

function pathFaults(subject: Subject, request: RequestView): Fault[] {
  const prefixes = listForwarded(request, PREFIX_FIELDS).map((prefix) => prefix.replace(FINAL_SLASH, ''))
  const originals = listForwarded(request, ORIGINAL_URI_FIELDS).map((uri) => uri.replace(ORIGIN_OR_QUERY, ''))
  const changes: PathChange[] = [
    // The empty prefix is for a `pathPrefix` that should not be there.
    ...listPrefixings(request, [...prefixes, '']),
    ...originals.map((original) => () => original),
    ...ADDED_SEGMENT_COUNTS.map((count) => (path: string) => dropSegments(path, count)),
  ]
  return [
    ...changes.map((change) => prefixFault(subject, request, change)),
    targetFault(
      'trailing_slash',
      ({ path }) => ({ path: path.endsWith('/') ? path.slice(0, -1) : `${path}/` }),
      ({ sides }) => `The sender's path ends otherwise: ${sides}. Sign the URL exactly as it is sent.`,
    ),
  ]
}

/** Most URL parsers give an empty query for both `/p?` and `/p`. */
export function droppedQuestionMarkFault(): Fault {
  return targetFault(
    'question_mark',
    ({ query }) => (query === '?' ? { query: '' } : {}),
    ({ sides }) =>
      `The sender dropped a ? that has no query after it: ${sides}. It must sign the URL as it is sent, or send it without the ?.`,
  )
}

function decodeAsForm(text: string): string {
  return decodeURIComponent(text.replaceAll('+', ' '))
}

export function decodingFaults({ citations }: Subject): Fault[] {
  function tellOf(part: 'path' | 'query'): Fault['tell'] {
    return ({ sides }) =>
      `The sender percent-decoded the ${part}: ${sides}. It must sign the ${part} as it is sent (${citations[part]}).`
  }

  return [
    ...[decodeURIComponent, decodeURI].map((decode) =>
      targetFault('decoded_path', ({ path }) => ({ path: decode(path) }), tellOf('path')),
    ),
    ...[decodeURIComponent, decodeAsForm, decodeURI].map((decode) =>
      targetFault('decoded_query', ({ query }) => ({ query: decode(query) }), tellOf('query')),
    ),
  ]
}

/** What a proxy or a router does to the scheme, the authority and the path. */
export function addressFaults(subject: Subject): Fault[] {
  const { request } = subject
  return request ? [...originFaults(subject, request), ...pathFaults(subject, request)] : []
}

/** For a prefix that was stripped without a trace. */
export function usualPrefixFaults(subject: Subject): Fault[] {
  const { request } = subject
  if (!request) {
    return []
  }
  return listPrefixings(request, USUAL_PREFIXES).map((change) => prefixFault(subject, request, change))
}
