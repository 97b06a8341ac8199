import type { Message, RequestMessage, ResponseMessage } from '../message/types.js'
import { type MessageKind, MessageView } from '../message/view.js'
import type { Verified, VerifyOptions } from './options.js'
import { verifyView } from './pipeline.js'
import { toVerifyPolicy } from './policy.js'
import { rfc9421 } from './rfc9421.js'

// Not `async`: returning a promise from an async function costs three more turns of the microtask queue.
function verify(message: Message, options: VerifyOptions, kind: MessageKind): Promise<Verified> {
  try {
    const policy = toVerifyPolicy(options)
    return verifyView(new MessageView(message, policy, kind), policy, rfc9421)
  } catch (error) {
    return Promise.reject(error)
  }
}

/**
 * Verifies a request, or throws a `SignatureError`. By default the method, target and body must be
 * signed and the signature fresh. The body stays readable.
 */
export const verifyRequest = (request: RequestMessage, options: VerifyOptions): Promise<Verified> =>
  verify(request, options, 'request')

/** Verifies a response, or throws a `SignatureError`. Given `request`, it must be bound to that request. */
export const verifyResponse = (response: ResponseMessage, options: VerifyOptions): Promise<Verified> =>
  verify(response, options, 'response')
