// The `sign` and `verify` functions of a client.
import { signAndSend } from '../client/sign.js'
import { bypassCache } from '../client/verify.js'
import type { ResponseCheck } from '../hops/call.js'
import type { Exchange, Sender } from '../hops/hop.js'
import { isFetch, isFetchResponse } from '../message/kinds.js'
import { rebuildResponse } from '../message/rebuild.js'
import { abortable, cancel, cancelOnFailure } from '../message/streams.js'
import { checkArgument } from '../options.js'
import { settleFunctionResult } from './function-result.js'

type ResponseVerifyFunction = (response: Response, request: Request) => unknown

export function toFunctionSender(sign: (request: Request) => Request | Promise<Request>): Sender {
  async function signAndCheck(request: Request): Promise<Request> {
    const signed = await sign(request)
    checkArgument(isFetch(signed), 'What a sign function returns', 'the signed Request')
    return signed
  }
  return { sendSigned: (hop) => signAndSend(hop, signAndCheck) }
}

/** A copy of the response. After an abort, reading it or a clone cancels the source and gives the signal's reason. */
function withAbortableBody(response: Response, signal: AbortSignal): Response {
  if (!(response.body instanceof ReadableStream) || response.bodyUsed) {
    return response
  }
  const reader = response.body.getReader()
  async function pull(controller: ReadableStreamDefaultController): Promise<void> {
    try {
      const { done, value } = await abortable(reader.read(), signal)
      if (done) {
        controller.close()
      } else {
        controller.enqueue(value)
      }
    } catch (error) {
      cancel(reader, error)
      throw error
    }
  }
  const body = new ReadableStream({ pull, cancel: (reason) => reader.cancel(reason) }, { highWaterMark: 0 })
  return Object.defineProperty(rebuildResponse(response, body), 'type', {
    value: response.type,
    configurable: true,
  })
}

/** `httpseal/stream` hands back the response whose body is checked as it is read, which then takes the other's place. */
async function verifyByFunction(
  verify: ResponseVerifyFunction,
  { request, response }: Exchange,
): Promise<Response> {
  const result = await verify(response, request)
  const verified = await settleFunctionResult(result)
  return verified && isFetchResponse(result) ? result : response
}

/** A function is not given the signal, so the body that it reads has to follow it. */
async function verifyUntilAborted(
  verify: ResponseVerifyFunction,
  exchange: Exchange,
  signal: AbortSignal,
): Promise<Response> {
  const response = withAbortableBody(exchange.response, signal)
  const verifying = verifyByFunction(verify, { request: exchange.request, response })
  const accepted = await cancelOnFailure(response, verifying, signal)
  if (!('verified' in accepted)) {
    return accepted
  }
  // The stream verifier would report an abort as a body that could not be read.
  return Object.assign(withAbortableBody(accepted, signal), { verified: accepted.verified })
}

export function fromResponseVerifyFunction(verify: ResponseVerifyFunction): ResponseCheck {
  return {
    toSettings: bypassCache,
    verify: (exchange, signal) =>
      signal ? verifyUntilAborted(verify, exchange, signal) : verifyByFunction(verify, exchange),
  }
}
