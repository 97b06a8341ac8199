// RFC 9421 section 2.2.
import { fail } from '../errors.js'
import type { Target } from '../message/target.js'
import type { MessageView } from '../message/view.js'

// Section 2.2.8: the form serializer's escapes, but a space is %20.
const encode = (text: string): string =>
  `${new URLSearchParams({ '': text })}`.slice(1).replaceAll('+', '%20')

function queryParam(view: MessageView, { query }: Target, name = ''): string | undefined {
  const values = view.once('@query', () => {
    const byName = new Map<string, string | null>()
    for (const [decoded, value] of new URLSearchParams(query)) {
      const encoded = encode(decoded)
      byName.set(encoded, byName.has(encoded) ? null : encode(value))
    }
    return byName
  })
  const value = values.get(name)
  if (value === null) fail('invalid_component', `The query repeats "${name}": cover @query`)
  // Every invalid sequence decodes to U+FFFD, so different values would share one base.
  if (value !== undefined && `${name}=${value}`.includes('%EF%BF%BD')) {
    try {
      view.once('@utf8', () => decodeURIComponent(query.replace(/%(?![\da-f]{2})/gi, '')))
    } catch (cause) {
      fail('invalid_component', 'The query is not UTF-8: cover @query', cause)
    }
  }
  return value
}

export const originForm = ({ path, query }: Target): string => (path || '/') + query

type Derive = (view: MessageView, target: Target, name?: string) => string | undefined

export const DERIVED: Readonly<Record<string, Derive>> = {
  '@method': (view) => view.method,
  // The asterisk and authority forms have an empty path (RFC 9112 section 3.3).
  '@target-uri': (view, target) =>
    target.origin + (view.requestTarget ? target.path + target.query : originForm(target)),
  '@authority': (_, target) => target.authority,
  '@scheme': (_, target) => target.scheme,
  '@request-target': (view, target) => view.requestTarget ?? originForm(target),
  '@path': (_, target) => target.path || '/',
  '@query': (_, target) => target.query || '?',
  '@query-param': queryParam,
  '@status': ({ status }) => (/^\d{3}$/.test(`${status}`) ? `${status}` : undefined),
}
