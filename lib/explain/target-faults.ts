// The sender had another target URI than the one that arrived.
import { indexFields } from '../message/fields.js'
import { normalizeAuthority, parseTarget, type Target } from '../message/target.js'
import type { PlainRequest } from '../message/types.js'
import type { RequestView } from '../message/view.js'
import type { Fault, Finding } from './guess.js'
import { type HintCode, orNothing, quote } from './hint.js'

const change = (code: HintCode, vary: (target: Target) => Partial<Target>, tell: Fault['tell']): Fault => ({
  code,
  vary: ({ target }) => ({ target: { ...(target as Target), ...orNothing(() => vary(target as Target)) } }),
  tell,
})

const withAuthority = ({ scheme }: Target, authority: string): Partial<Target> => ({
  authority,
  origin: `${scheme}://${authority}`,
})

const setOrigin = ({ guess, names }: Finding): string =>
  `set ${names.origin} to ${quote((guess.target as Target).origin)}`

/** What proxies say of the first hop. These are only guesses: the signature decides. */
function forwarded(request: RequestView, ...names: string[]): string[] {
  const lookup = indexFields(request.message.headers ?? [])
  return names.flatMap((name) => (lookup(name)?.[0] ?? '').slice(0, 2048).split(',', 1)[0]?.trim() || [])
}

function originFaults(request: RequestView, own: Target): Fault[] {
  const scheme = own.scheme === 'https' ? 'http' : 'https'
  const host = own.authority.replace(/:\d*$/, '')
  const authorities = new Set([
    ...forwarded(request, 'x-forwarded-host', 'x-original-host', 'host'),
    ...forwarded(request, 'forwarded').flatMap((value) => /\bhost="?([^";]+)/i.exec(value)?.[1] ?? []),
    ...forwarded(request, 'x-forwarded-port').map((port) => `${host}:${port}`),
    parseTarget((request.message as PlainRequest).url).authority,
    host,
  ])
  return [
    change(
      'scheme',
      ({ origin }) => ({ scheme, origin: origin.replace(/^[^:]*/, scheme) }),
      (found) =>
        `The sender signed ${scheme}, this server saw ${own.scheme}, in ${found.components}: ${setOrigin(found)}.`,
    ),
    change(
      'default_port',
      (target) =>
        /:\d+$/.test(target.authority)
          ? {}
          : withAuthority(target, `${target.authority}:${target.scheme === 'https' ? 443 : 80}`),
      ({ sides }) =>
        `The sender kept the default port: ${sides}. It must leave the port out (RFC 9421 section 2.2.3).`,
    ),
    ...[...authorities].map((authority) =>
      change(
        'authority',
        (target) => withAuthority(target, normalizeAuthority(authority, target.scheme)),
        (found) =>
          `The sender signed ${quote((found.guess.target as Target).authority)}, this server saw ${quote(own.origin.replace(/^.*?\/\//, ''))}, in ${found.components}: ${setOrigin(found)}.`,
      ),
    ),
  ]
}

const prefixFault = (vary: (path: string) => string): Fault =>
  change(
    'path_prefix',
    ({ path }) => ({ path: vary(path) }),
    ({ sides }) =>
      `A proxy or a mounted router changed the path after the sender signed: ${sides}. Verify the URL that the sender requested.`,
  )

function pathFaults(request: RequestView): Fault[] {
  const originals = forwarded(
    request,
    'x-forwarded-uri',
    'x-original-uri',
    'x-original-url',
    'x-envoy-original-path',
  )
  return [
    ...forwarded(request, 'x-forwarded-prefix', 'x-script-name').map((prefix) =>
      prefixFault((path) => prefix.replace(/\/$/, '') + path),
    ),
    ...originals.map((uri) => prefixFault(() => uri.replace(/^\w+:\/\/[^/]*|\?.*/g, ''))),
    ...[1, 2, 3].map((count) =>
      prefixFault((path) => path.replace(new RegExp(`^(/[^/]*){${count}}(?=/)`), '')),
    ),
    change(
      'trailing_slash',
      ({ path }) => ({ path: path.endsWith('/') ? path.slice(0, -1) : `${path}/` }),
      ({ sides }) => `The sender's path ends otherwise: ${sides}. Sign the URL exactly as it is sent.`,
    ),
  ]
}

function decodingFaults(): Fault[] {
  const tell = (part: string, section: string) => (found: Finding) =>
    `The sender percent-decoded the ${part}: ${found.sides}. It must sign the ${part} as it is sent (RFC 9421 section ${section}).`
  const asForm = (text: string) => decodeURIComponent(text.replaceAll('+', ' '))
  return [
    ...[decodeURIComponent, decodeURI].map((decode) =>
      change('decoded_path', ({ path }) => ({ path: decode(path) }), tell('path', '2.2.6')),
    ),
    ...[decodeURIComponent, asForm, decodeURI].map((decode) =>
      change('decoded_query', ({ query }) => ({ query: decode(query) }), tell('query', '2.2.7')),
    ),
  ]
}

export const targetFaults = (request?: RequestView): Fault[] =>
  request
    ? [...originFaults(request, request.target as Target), ...pathFaults(request), ...decodingFaults()]
    : []

/** For a prefix that was stripped without a trace. */
export const usualPrefixes = (request?: RequestView): Fault[] =>
  request
    ? ['/api', '/v1', '/v2', '/api/v1', '/api/v2'].map((prefix) => prefixFault((path) => prefix + path))
    : []
