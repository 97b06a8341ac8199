// RFC 9421 section 7.2.1: what is not covered can be changed by anyone.

import { isBodyDigest } from '../digest/covered.js'
import { fail } from '../errors.js'
import { normalizeAuthority, type Target } from '../message/target.js'
import type { MessageView } from '../message/view.js'
import type { Wanted } from '../rfc9421/component.js'
import { originForm } from '../rfc9421/derived.js'
import { hasComponent } from '../rfc9421/signature-base.js'
import type { VerifyPolicy } from './policy.js'

const uncovered = (text: string): never =>
  fail('insufficient_coverage', `The signature does not cover ${text}`)

/** The method, the authority, the path and any query, by whichever components cover them. */
function checkTarget(request: MessageView, has: (name: string) => boolean, suffix: string): void {
  const target = request.target as Target
  if (!has('@method')) uncovered(`@method${suffix}`)
  if (has('@target-uri')) return
  // Host and the request line stand in for the URL only where they agree with it.
  if (
    !has('@authority') &&
    !(has('host') && normalizeAuthority(request.field('host') ?? '', target.scheme) === target.authority)
  ) {
    uncovered(`@authority${suffix}`)
  }
  const line = request.requestTarget?.replace(/^(\w+:\/\/)?[^/?]*/, '')
  if (
    has('@request-target') &&
    (line === undefined || line === originForm(target) || line === target.path + target.query)
  )
    return
  if (!has('@path')) uncovered(`@path${suffix}`)
  if (target.query.length > 1 && !has('@query')) uncovered(`@query${suffix}`)
}

/** Whether a required component stands for "a digest, if there is a body". */
export const isOptionalDigest = ({ component, optional }: Wanted): boolean =>
  optional && isBodyDigest(component)

/**
 * Checks the `ids` of the covered components against `policy.required`. Returns true if a required
 * `content-digest?` is not among them, so that the message can pass only with an empty body.
 */
export function checkCoverage(
  view: MessageView,
  ids: ReadonlySet<string>,
  { required }: VerifyPolicy,
): boolean {
  let mustBeEmpty = false
  if (required) {
    for (const wanted of required) {
      const { component, optional } = wanted
      if (ids.has(component.id)) continue
      if (isOptionalDigest(wanted)) mustBeEmpty = true
      else if (!optional || hasComponent(view, component)) uncovered(component.text)
    }
  } else if (view.target) checkTarget(view, (name) => ids.has(name), '')
  else {
    if (!ids.has('@status')) uncovered('@status')
    if (view.request) checkTarget(view.request, (name) => ids.has(`${name};req`), ';req')
  }
  return mustBeEmpty
}
