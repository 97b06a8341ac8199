// The options that every client has, however it signs, checked once.

import type { HopPolicy } from '../hops/call.js'
import { toOrigin } from '../message/target.js'
import { checkArgument, checkOptions } from '../options.js'
import type { FetchOptions } from './options.js'

export interface ClientPolicy extends Omit<HopPolicy, 'send'>, Pick<FetchOptions, 'fetch'> {}

function toOriginTest(trusted: FetchOptions['trustedOrigins'] = []): (url: URL) => boolean {
  if (typeof trusted === 'function') {
    // The function gets a copy, so that it cannot change where the request goes.
    return (url) => trusted(new URL(url)) === true
  }
  checkArgument(Array.isArray(trusted), 'trustedOrigins', 'a list of origins or a function')
  const origins = trusted.map(toOrigin)
  return (url) => origins.includes(url.origin)
}

export function toClientPolicy(
  options: Pick<FetchOptions, 'fetch' | 'trustedOrigins'>,
  credentialFields: readonly string[],
): ClientPolicy {
  checkOptions(options, { fetch: 'function', trustedOrigins: 'custom' })
  return { fetch: options.fetch, isTrustedOrigin: toOriginTest(options.trustedOrigins), credentialFields }
}
