// The `verify` option of a client.
import type { ResponseCheck } from '../hops/call.js'
import { ResponseView } from '../message/view.js'
import { isObject } from '../options.js'
import type { VerifyOptions } from '../verify/options.js'
import { verifyView } from '../verify/pipeline.js'
import { toVerifyPolicy } from '../verify/policy.js'
import { rfc9421 } from '../verify/rfc9421.js'

/** workerd refuses `no-store` beside `cf.cacheTtl` and its like. */
function hasCloudflareCacheOption(request: Request): boolean {
  return (
    'cf' in request &&
    isObject(request.cf) &&
    Object.keys(request.cf).some((name) => name.startsWith('cache'))
  )
}

function hasChosenCacheMode(request: Request, init: RequestInit = {}): boolean {
  // A Request does not show whether its 'default' was chosen.
  const isChosenInRequest = request.cache !== undefined && request.cache !== 'default'
  return init.cache !== undefined || isChosenInRequest || hasCloudflareCacheOption(request)
}

/**
 * The setting that keeps a verified call out of HTTP caches, unless the caller chose a mode. A stored signature goes
 * stale and answers another request, and a cache merges the fields of a 304 into the stored 200 (RFC 9111 section
 * 3.2), its signature too.
 */
export function bypassCache(request: Request, init?: RequestInit): Pick<RequestInit, 'cache'> {
  // Under an old compatibility date, workerd has no cache modes and refuses the option.
  const hasCacheModes = 'cache' in request
  return hasCacheModes && !hasChosenCacheMode(request, init) ? { cache: 'no-store' } : {}
}

export function toResponseCheck(options: VerifyOptions): ResponseCheck {
  const policy = toVerifyPolicy(options)
  return {
    toSettings: bypassCache,
    async verify({ request, response }, signal) {
      await verifyView(new ResponseView(response, { ...policy, request, signal }), policy, rfc9421)
      return response
    },
  }
}
