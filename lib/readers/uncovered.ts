// What anyone could have changed in a message that verified.

import { bindsBody } from '../digest/binding.js'
import { UNLIMITED } from '../limits.js'
import { normalizeAuthority, type Target } from '../message/target.js'
import { type MessageView, toView } from '../message/view.js'
import { parseWanted } from '../rfc9421/component.js'
import type { Verified } from '../verify/result.js'
import type { Saved } from './raw-http.js'

/** Each part of a request's control data, with the other components that cover it. */
function requestParts(view: MessageView, { scheme, authority, query }: Target): [string, ...string[]][] {
  const path = ['@target-uri', '@request-target']
  // Beside an absolute target, Host may name another server.
  const agrees = normalizeAuthority(view.field('host') as string, scheme) === authority
  return [
    ['@method'],
    ['@scheme', '@target-uri'],
    ['@authority', '@target-uri', ...(agrees ? ['host'] : [])],
    ['@path', ...path],
    ...(query ? [['@query', ...path] as [string, ...string[]]] : []),
    ...(agrees ? [] : [['host'] as [string]]),
  ]
}

export function uncovered(message: Saved, verified: Verified): string[] {
  const view = toView(message, { limits: UNLIMITED })
  const own = verified.components.map((text) => parseWanted(text).component).filter(({ req }) => !req)
  const nameOf = (name: string, trailer?: boolean) => (trailer ? `${name};tr` : name)
  const whole = new Set(
    own.filter(({ member }) => member === undefined).map(({ name, tr }) => nameOf(name, tr)),
  )
  const partly = new Set(own.map(({ name, tr }) => (name === '@query-param' ? '@query' : nameOf(name, tr))))
  const fields = new Set([
    ...message.headers.map(([name]) => name.toLowerCase()),
    ...(message.trailers ?? []).map(([name]) => nameOf(name.toLowerCase(), true)),
  ])
  for (const name of ['signature', 'signature-input', 'host']) fields.delete(name)
  const parts: [string, ...string[]][] =
    view.kind === 'request' ? requestParts(view, view.target) : [['@status']]
  const left = [...parts, ...Array.from(fields, (name): [string] => [name])]
    .filter((names) => !names.some((name) => whole.has(name)))
    .map(([name]) => (partly.has(name) ? `the rest of ${name}` : name))
  if (message.body.length && !bindsBody(view, own)) left.push('the body')
  if (view.kind === 'response' && own.length === verified.components.length) left.push('the request')
  return left
}
