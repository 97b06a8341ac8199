// The `verify` option of a client.
import { isFetchResponse } from '../message/kinds.js'
import { ResponseView } from '../message/view.js'
import { carriesVerified, checkFunctionResult } from '../verify/function-result.js'
import { verifyView } from '../verify/pipeline.js'
import { toVerifyPolicy } from '../verify/policy.js'
import { rfc9421 } from '../verify/rfc9421.js'
import type { Exchange } from './hop.js'
import type { FetchOptions } from './options.js'

/** Resolves to the response that the caller may have, or rejects. */
export type ResponseVerifier = (exchange: Exchange) => Promise<Response>

/** Whether this came from `httpseal/stream`, which hands back the response whose body is checked as it is read. */
function isStreamingResponse(result: unknown): result is Response & { verified: unknown } {
  return carriesVerified(result) && isFetchResponse(result)
}

export function toResponseVerifier(verify: FetchOptions['verify']): ResponseVerifier | undefined {
  if (verify === undefined) {
    return undefined
  }
  if (typeof verify === 'function') {
    return async ({ request, response }) => {
      const result = await verify(response, request)
      checkFunctionResult(result)
      return isStreamingResponse(result) ? result : response
    }
  }
  const policy = toVerifyPolicy(verify)
  return async ({ request, response }) => {
    await verifyView(new ResponseView(response, { ...policy, request }), policy, rfc9421)
    return response
  }
}
