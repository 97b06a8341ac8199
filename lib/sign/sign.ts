import type { Message, RequestMessage, ResponseMessage } from '../message/types.js'
import { type SignOptions, toSignPolicy } from './options.js'
import { signFields, signMessage } from './outgoing.js'
import { addSignature } from './rfc9421.js'

/** A signed copy of a request. By default it covers the method, target, content type and body. */
export const signRequest = async <T extends RequestMessage>(request: T, options: SignOptions): Promise<T> =>
  signMessage(request, toSignPolicy(options), 'request', addSignature)

/** A signed copy of a response. Given `request`, it is bound to that request. */
export const signResponse = async <T extends ResponseMessage>(
  response: T,
  options: SignOptions,
): Promise<T> => signMessage(response, toSignPolicy(options), 'response', addSignature)

/** Only the headers to set, by lower-case name, for a client that is not `fetch`. */
export const signatureHeaders = async (
  message: Message,
  options: SignOptions,
): Promise<Record<string, string>> => await signFields(message, toSignPolicy(options), addSignature)
