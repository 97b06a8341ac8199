// The `verify` option of a client.
import { isFetchResponse } from '../message/kinds.js'
import { ResponseView } from '../message/view.js'
import { carriesVerified, checkFunctionResult } from '../verify/function-result.js'
import type { VerifyOptions } from '../verify/options.js'
import { verifyView } from '../verify/pipeline.js'
import { toVerifyPolicy } from '../verify/policy.js'
import { rfc9421 } from '../verify/rfc9421.js'
import { cancelOnFailure, withAbortableBody } from './abort.js'
import type { Exchange } from './hop.js'
import type { FetchOptions } from './options.js'

/** Resolves to the response that the caller may have, or rejects. `signal` is the caller's, if there is one. */
export type ResponseVerifier = (exchange: Exchange, signal: AbortSignal | undefined) => Promise<Response>

type VerifyFunction = (response: Response, request: Request) => unknown

/** Whether this came from `httpseal/stream`, which hands back the response whose body is checked as it is read. */
function isStreamingResponse(result: unknown): result is Response & { verified: unknown } {
  return carriesVerified(result) && isFetchResponse(result)
}

async function verifyByFunction(verify: VerifyFunction, { request, response }: Exchange): Promise<Response> {
  const result = await verify(response, request)
  checkFunctionResult(result)
  return isStreamingResponse(result) ? result : response
}

/** A function is not given the signal, so the body that it reads has to follow it. */
async function verifyUntilAborted(
  verify: VerifyFunction,
  exchange: Exchange,
  signal: AbortSignal,
): Promise<Response> {
  const response = withAbortableBody(exchange.response, signal)
  const verifying = verifyByFunction(verify, { request: exchange.request, response })
  const accepted = await cancelOnFailure(response, verifying, signal)
  if (!isStreamingResponse(accepted)) {
    return accepted
  }
  // The stream verifier would report an abort as a body that could not be read.
  return Object.assign(withAbortableBody(accepted, signal), { verified: accepted.verified })
}

function createFunctionVerifier(verify: VerifyFunction): ResponseVerifier {
  return (exchange, signal) =>
    signal ? verifyUntilAborted(verify, exchange, signal) : verifyByFunction(verify, exchange)
}

function createPolicyVerifier(options: VerifyOptions): ResponseVerifier {
  const policy = toVerifyPolicy(options)
  return async ({ request, response }, signal) => {
    await verifyView(new ResponseView(response, { ...policy, request, signal }), policy, rfc9421)
    return response
  }
}

export function toResponseVerifier(verify: FetchOptions['verify']): ResponseVerifier | undefined {
  if (verify === undefined) {
    return undefined
  }
  return typeof verify === 'function' ? createFunctionVerifier(verify) : createPolicyVerifier(verify)
}
