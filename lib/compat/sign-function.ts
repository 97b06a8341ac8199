// A guard's `sign` function, as a signer of responses.
import { SignatureError } from '../errors.js'
import { indexFields } from '../message/fields.js'
import { isFetch } from '../message/kinds.js'
import { rebuildResponse, withFields } from '../message/rebuild.js'
import type { RequestMessage, ResponseMessage } from '../message/types.js'
import { RequestView } from '../message/view.js'
import { checkArgument } from '../options.js'
import type { Callback } from '../server/policy.js'
import { currentDate } from '../server/signing/policy.js'
import type { Answered, ResponseSigner } from '../server/signing/signer.js'
import { abortNextClone } from './clones.js'

/** A plain request from an adapter is already on `origin`. This puts `pathPrefix` back as well. */
function toPublicRequest({ request, reception }: Answered<RequestMessage>): RequestMessage {
  if (isFetch(request) || !reception.pathPrefix) {
    return request
  }
  const { origin, path, query } = new RequestView(request, reception).target
  return { ...request, url: origin + path + query }
}

function withDate<Out extends ResponseMessage>(response: Out): Out
function withDate(response: ResponseMessage): ResponseMessage {
  const date = currentDate()
  if (!isFetch(response)) {
    return { ...response, headers: withFields(response.headers, { date }) }
  }
  const copy = rebuildResponse(response)
  copy.headers.set('date', date)
  return copy
}

/** Whether the function may have failed because it covers Date, which the response lacks. */
function mayNeedDate(error: unknown, response: ResponseMessage): boolean {
  const isMissing = error instanceof SignatureError && error.code === 'missing_component'
  return isMissing && indexFields(response.headers)('date') === undefined
}

export function fromSignFunction<In extends RequestMessage, Out extends ResponseMessage>(
  sign: Callback,
): ResponseSigner<In, Out> {
  async function call(response: Out, answered: Answered<In>): Promise<Out> {
    const { request, rest } = answered
    const undo = isFetch(response) && isFetch(request) ? abortNextClone(response, request.signal) : undefined
    try {
      const signed: Out = await Reflect.apply(sign, undefined, [response, toPublicRequest(answered), ...rest])
      checkArgument(signed?.headers, 'What a sign function returns', 'the signed response')
      return signed
    } finally {
      undo?.()
    }
  }

  return {
    async sign(response, answered) {
      try {
        return await call(response, answered)
      } catch (error) {
        if (mayNeedDate(error, response)) {
          return await call(withDate(response), answered)
        }
        throw error
      }
    },
    // A function may cover anything.
    needsWhole: () => true,
  }
}
