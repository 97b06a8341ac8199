// A covered Content-Length. A Fetch Request shows none, although the runtime sends one.
import { fail } from '../errors.js'
import { isFetch } from '../message/kinds.js'
import type { MessageView } from '../message/view.js'
import type { Component, WantedComponent } from '../rfc9421/component.js'
import { type Draft, sendsNoContent } from './draft.js'
import type { SignPolicy } from './policy.js'

export function isContentLength({ name, req, tr }: Component): boolean {
  return name === 'content-length' && !req && !tr
}

/** Whether the body has to be read to learn its length. */
export function lengthNeedsBody(view: MessageView, { digest }: SignPolicy): boolean {
  if (view.body.isAbsent) {
    return false
  }
  if (view.field('content-length') === undefined) {
    return true
  }
  // `fetch` sends the real length, whatever is stated. With `digest: false` the caller's word is taken.
  return isFetch(view.message) && digest !== false
}

function sendsLength(view: MessageView, size: number): boolean {
  if (view.kind === 'request') {
    // Without a body, only POST and PUT carry a length on every runtime.
    return size > 0 || view.method === 'POST' || view.method === 'PUT'
  }
  return !sendsNoContent(view)
}

/** Adds the field where the message lacks it. Returns whether the message will be sent with one. */
export function supplyLength({ view, added }: Draft, { optional }: WantedComponent, size: number): boolean {
  const isSetByFetch = view.kind === 'request' && isFetch(view.message)
  if (view.field('content-length') !== undefined && !isSetByFetch) {
    return true
  }
  if (sendsLength(view, size)) {
    added['content-length'] = `${size}`
    return true
  }
  if (!optional) {
    fail(
      'missing_component',
      'This message has no body, so Content-Length may not be sent: cover "content-length?"',
    )
  }
  return false
}
