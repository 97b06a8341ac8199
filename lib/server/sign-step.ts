// The `sign` option of a guard.
import { SignatureError } from '../errors.js'
import { indexFields } from '../message/fields.js'
import { isFetch } from '../message/kinds.js'
import { rebuildResponse, withFields } from '../message/rebuild.js'
import type { RequestMessage, ResponseMessage } from '../message/types.js'
import { RequestView, ResponseView, type ViewContext } from '../message/view.js'
import { checkArgument } from '../options.js'
import { meetChallenge } from '../sign/accept-signature.js'
import type { SignOptions } from '../sign/options.js'
import { createSignedResponse } from '../sign/outgoing.js'
import { type SignPolicy, toSignPolicy } from '../sign/policy.js'
import type { VerifyPolicy } from '../verify/policy.js'
import { abortNextClone } from './abort.js'
import { addDateAndSignature, currentDate, fitPolicy, needsWholeResponse } from './response-policy.js'
import type { Log, Verdict } from './verdict.js'

type SignFunction<In, Out, Rest extends unknown[]> = (
  response: Out,
  request: In,
  ...rest: Rest
) => Out | Promise<Out>

export type SignOption<In, Out, Rest extends unknown[]> = SignOptions | SignFunction<In, Out, Rest>

/** The request that a response answers. */
export interface Answered<In, Rest extends unknown[]> {
  readonly request: In
  readonly rest: Rest
  readonly standing: Verdict['standing']
  readonly log: Log
}

export interface ResponseSigner<In, Out, Rest extends unknown[]> {
  sign(response: Out, answered: Answered<In, Rest>): Promise<Out>
  /** Whether signing has to wait for more of the response than this head. */
  needsWhole(head: Out, answered: Answered<In, Rest>): boolean
}

/** RFC 9421 section 5: a cache must not serve this signature to a client that asked for another. */
function varyOnChallenge<Out extends ResponseMessage>(response: Out, context: ViewContext): Out {
  const view = new ResponseView(response, context)
  const coversVary = view.field('signature-input')?.includes('"vary"')
  if (coversVary) {
    return response
  }
  const vary = [...(view.headers.lines('vary') ?? []), 'Accept-Signature'].join(', ')
  if (isFetch(response)) {
    response.headers.set('vary', vary)
    return response
  }
  return { ...response, headers: withFields(response.headers, { vary }) }
}

/** Only a verified request may choose its response's signature. */
function findChallenge(
  { request, standing }: Answered<RequestMessage, unknown[]>,
  policy: SignPolicy,
): string | undefined {
  return standing === 'verified' ? new RequestView(request, policy).field('accept-signature') : undefined
}

function signerOfOptions<In extends RequestMessage, Out extends ResponseMessage, Rest extends unknown[]>(
  options: SignOptions,
  verifying: VerifyPolicy | undefined,
): ResponseSigner<In, Out, Rest> {
  const own = toSignPolicy(options)
  // The `;req` components are those of the request as its sender addressed it.
  const shared = { ...own, origin: own.origin ?? verifying?.origin, pathPrefix: verifying?.pathPrefix }

  function toPolicy(response: Out, request: In): SignPolicy {
    const policy = { ...shared, request, signal: isFetch(request) ? request.signal : undefined }
    return fitPolicy(new ResponseView(response, policy), policy)
  }

  return {
    async sign(response, answered) {
      const policy = toPolicy(response, answered.request)
      const challenge = findChallenge(answered, policy)
      const asAsked = challenge && (await meetChallenge(response, policy, challenge, addDateAndSignature))
      const signed = asAsked || (await createSignedResponse(response, policy, addDateAndSignature))
      return varyOnChallenge(signed, policy)
    },
    needsWhole(head, answered) {
      const policy = toPolicy(head, answered.request)
      return needsWholeResponse(new ResponseView(head, policy), policy, findChallenge(answered, policy))
    },
  }
}

/** A plain request from an adapter is already on `origin`. This puts `pathPrefix` back as well. */
function toPublicRequest<In extends RequestMessage>(request: In, verifying: VerifyPolicy | undefined): In {
  if (isFetch(request) || !verifying?.pathPrefix) {
    return request
  }
  const { origin, path, query } = new RequestView(request, verifying).target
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

function mayBeForWantOfDate(error: unknown, response: ResponseMessage): boolean {
  const isMissing = error instanceof SignatureError && error.code === 'missing_component'
  return isMissing && indexFields(response.headers)('date') === undefined
}

function signerOfFunction<In extends RequestMessage, Out extends ResponseMessage, Rest extends unknown[]>(
  sign: SignFunction<In, Out, Rest>,
  verifying: VerifyPolicy | undefined,
): ResponseSigner<In, Out, Rest> {
  async function call(response: Out, { request, rest }: Answered<In, Rest>): Promise<Out> {
    const undo = isFetch(response) && isFetch(request) ? abortNextClone(response, request.signal) : undefined
    try {
      const signed = await sign(response, toPublicRequest(request, verifying), ...rest)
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
        // Only its failure shows that a function covers Date.
        if (mayBeForWantOfDate(error, response)) {
          return await call(withDate(response), answered)
        }
        throw error
      }
    },
    // A function may cover anything.
    needsWhole: () => true,
  }
}

/** A request that has not passed may lack what the `;req` components name, such as its own signature. */
function isFailureToBind(error: unknown): boolean {
  return error instanceof SignatureError && ['missing_component', 'invalid_component'].includes(error.code)
}

/** Throws unless the response may go out unsigned. A refusal always may, since it gives nothing away. */
function checkMayGoUnsigned(error: unknown, answered: Answered<RequestMessage, unknown[]>): void {
  const { request, standing, log } = answered
  const isAborted = isFetch(request) && request.signal.aborted
  if (standing === 'verified' || isAborted) {
    throw error
  }
  if (isFailureToBind(error)) {
    return
  }
  if (standing === 'unverified') {
    throw error
  }
  log(error)
}

export function toResponseSigner<
  In extends RequestMessage,
  Out extends ResponseMessage,
  Rest extends unknown[],
>(
  option: SignOption<In, Out, Rest> | undefined,
  verifying: VerifyPolicy | undefined,
): ResponseSigner<In, Out, Rest> | undefined {
  if (option === undefined) {
    return undefined
  }
  const signer: ResponseSigner<In, Out, Rest> =
    typeof option === 'function' ? signerOfFunction(option, verifying) : signerOfOptions(option, verifying)
  return {
    needsWhole(head, answered) {
      try {
        return signer.needsWhole(head, answered)
      } catch {
        // Signing meets the same fault, and reports it.
        return true
      }
    },
    async sign(response, answered) {
      try {
        return await signer.sign(response, answered)
      } catch (error) {
        checkMayGoUnsigned(error, answered)
        return response
      }
    },
  }
}
