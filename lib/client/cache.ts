// A verified response cannot come from an HTTP cache. A stored signature goes stale and answers another
// request, and a cache merges the fields of a 304 into the stored 200 (RFC 9111 section 3.2), its signature too.
import { isObject } from '../options.js'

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

/** The setting that keeps a verified call out of the cache. It is empty if the caller chose a mode. */
export function bypassCache(request: Request, init?: RequestInit): Pick<RequestInit, 'cache'> {
  // Under an old compatibility date, workerd has no cache modes and refuses the option.
  const hasCacheModes = 'cache' in request
  return hasCacheModes && !hasChosenCacheMode(request, init) ? { cache: 'no-store' } : {}
}
