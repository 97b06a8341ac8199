// The options that every client has, however it signs, checked once.
import { toOrigin } from '../message/target.js'
import { checkArgument, checkOptions } from '../options.js'
import type { FetchOptions } from './options.js'
import { type ResponseVerifier, toResponseVerifier } from './verify.js'

export interface FetchPolicy {
  readonly fetch: FetchOptions['fetch']
  readonly verify: ResponseVerifier | undefined
  /** Whether `trustedOrigins` names this URL's origin. */
  readonly isTrustedOrigin: (url: URL) => boolean
}

function toOriginTest(trusted: FetchOptions['trustedOrigins'] = []): (url: URL) => boolean {
  if (typeof trusted === 'function') {
    // The function gets a copy, so that it cannot change where the request goes.
    return (url) => trusted(new URL(url)) === true
  }
  checkArgument(Array.isArray(trusted), 'trustedOrigins', 'a list of origins or a function')
  const origins = trusted.map(toOrigin)
  return (url) => origins.includes(url.origin)
}

export function toFetchPolicy(options: FetchOptions): FetchPolicy {
  checkOptions(options, { sign: 'custom', verify: 'custom', fetch: 'function', trustedOrigins: 'custom' })
  return {
    fetch: options.fetch,
    verify: toResponseVerifier(options.verify),
    isTrustedOrigin: toOriginTest(options.trustedOrigins),
  }
}
