// The `sign` option of a guard.
import { isFetch } from '../message/kinds.js'
import { withFields } from '../message/rebuild.js'
import type { RequestMessage, ResponseMessage } from '../message/types.js'
import { RequestView, ResponseView, type ViewContext } from '../message/view.js'
import { checkArgument } from '../options.js'
import { meetChallenge } from '../sign/accept-signature.js'
import type { SignOptions } from '../sign/options.js'
import { createSignedResponse } from '../sign/outgoing.js'
import { type SignPolicy, toSignPolicy } from '../sign/policy.js'
import { addSignature } from '../sign/rfc9421.js'
import type { VerifyPolicy } from '../verify/policy.js'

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
  readonly isVerified: boolean
}

export interface ResponseSigner<In, Out, Rest extends unknown[]> {
  sign(response: Out, answered: Answered<In, Rest>): Promise<Out>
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
  { request, isVerified }: Answered<RequestMessage, unknown[]>,
  policy: SignPolicy,
): string | undefined {
  return isVerified ? new RequestView(request, policy).field('accept-signature') : undefined
}

function signerOfOptions<In extends RequestMessage, Out extends ResponseMessage, Rest extends unknown[]>(
  options: SignOptions,
  verifying: VerifyPolicy | undefined,
): ResponseSigner<In, Out, Rest> {
  const own = toSignPolicy(options)
  const origin = own.origin ?? verifying?.origin
  return {
    async sign(response, answered) {
      const policy = { ...own, origin, request: answered.request }
      const challenge = findChallenge(answered, policy)
      const asAsked = challenge ? await meetChallenge(response, policy, challenge) : undefined
      return varyOnChallenge(asAsked ?? (await createSignedResponse(response, policy, addSignature)), policy)
    },
  }
}

function signerOfFunction<In, Out extends ResponseMessage, Rest extends unknown[]>(
  sign: SignFunction<In, Out, Rest>,
): ResponseSigner<In, Out, Rest> {
  return {
    async sign(response, { request, rest }) {
      const signed = await sign(response, request, ...rest)
      checkArgument(signed?.headers, 'What a sign function returns', 'the signed response')
      return signed
    },
  }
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
    typeof option === 'function' ? signerOfFunction(option) : signerOfOptions(option, verifying)
  return {
    sign(response, answered) {
      const signing = signer.sign(response, answered)
      // A request that cannot be bound to still gets its refusal.
      return answered.isVerified ? signing : signing.catch(() => response)
    },
  }
}
