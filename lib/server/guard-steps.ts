// What every server adapter does, apart from how its framework holds messages.

import { SignatureError } from '../errors.js'
import { isFetch } from '../message/kinds.js'
import { withFields } from '../message/rebuild.js'
import type { RequestMessage, ResponseMessage } from '../message/types.js'
import { RequestView, ResponseView, type ViewContext } from '../message/view.js'
import { checkArgument } from '../options.js'
import { meetChallenge } from '../sign/accept-signature.js'
import type { SignOptions } from '../sign/options.js'
import { createSignedResponse } from '../sign/outgoing.js'
import { toSignPolicy } from '../sign/policy.js'
import { addSignature } from '../sign/rfc9421.js'
import { checkChallengeCanBeMade } from '../verify/challenge.js'
import { checkFunctionResult } from '../verify/function-result.js'
import type { VerifyOptions } from '../verify/options.js'
import { verifyView } from '../verify/pipeline.js'
import { toVerifyPolicy } from '../verify/policy.js'
import { rfc9421 } from '../verify/rfc9421.js'

/** The two steps of a server. `Rest` is what its framework passes along with the request. */
export interface ServerSteps<In, Out, Rest extends unknown[], Result> {
  /** Verifying options, or a function that returns the verified result or throws a `SignatureError`. */
  verify: VerifyOptions | ((request: In, ...rest: Rest) => Result | Promise<Result>)
  /** Signs each response, bound to its request: signing options, or a function that returns the signed response. */
  sign?: SignOptions | ((response: Out, request: In, ...rest: Rest) => Out | Promise<Out>)
}

export interface Gate<In, Out, Rest extends unknown[], Result> {
  readonly origin?: string
  /** The verified result, or the refusal. Any other error is thrown. */
  admit(request: In, rest: Rest): Promise<Result | SignatureError>
  /** Present if responses are signed. Only a request that was `admitted` can ask for a signature of its choice. */
  sign?(response: Out, request: In, rest: Rest, admitted: boolean): Promise<Out>
}

export function createGate<
  In extends RequestMessage,
  Out extends ResponseMessage,
  Rest extends unknown[],
  Result,
>({ verify, sign }: ServerSteps<In, Out, Rest, Result>): Gate<In, Out, Rest, Result> {
  checkArgument(verify, 'verify', 'verifying options or a function')
  const policy = typeof verify === 'function' ? undefined : toVerifyPolicy(verify)
  if (policy) checkChallengeCanBeMade(policy)

  const gate: Gate<In, Out, Rest, Result> = {
    origin: policy?.origin,
    async admit(request, rest) {
      try {
        if (policy) return (await verifyView(new RequestView(request, policy), policy, rfc9421)) as Result
        const result = await (verify as (request: In, ...rest: Rest) => Result)(request, ...rest)
        checkFunctionResult(result)
        return result
      } catch (error) {
        if (error instanceof SignatureError) return error
        throw error
      }
    },
  }

  const signer = readSigner(sign, policy?.origin)
  if (signer) {
    // A request that cannot be bound to still gets its refusal.
    gate.sign = (response, request, rest, admitted) =>
      admitted
        ? signer(response, request, rest, true)
        : signer(response, request, rest, false).catch(() => response)
  }
  return gate
}

function readSigner<In extends RequestMessage, Out extends ResponseMessage, Rest extends unknown[]>(
  sign: ServerSteps<In, Out, Rest, unknown>['sign'],
  origin?: string,
): Gate<In, Out, Rest, unknown>['sign'] {
  if (sign === undefined) return undefined
  if (typeof sign === 'function') {
    return async (response, request, rest) => {
      const signed = await sign(response, request, ...rest)
      checkArgument(signed?.headers, 'What a sign function returns', 'the signed response')
      return signed
    }
  }
  const own = toSignPolicy(sign)
  return async (response, request, _, admitted) => {
    const policy = { ...own, request, origin: own.origin ?? origin }
    const asked = admitted && new RequestView(request, own).field('accept-signature')
    const fulfilled = asked && (await meetChallenge(response, policy, asked))
    return varyOnChallenge(fulfilled || (await createSignedResponse(response, policy, addSignature)), policy)
  }
}

/** RFC 9421 section 5: a cache must not serve this signature to a client that asked for another. */
function varyOnChallenge<Out extends ResponseMessage>(response: Out, context: ViewContext): Out {
  const view = new ResponseView(response, context)
  if (view.field('signature-input')?.includes('"vary"')) return response
  const vary = [...(view.headers.lines('vary') ?? []), 'Accept-Signature'].join(', ')
  if (!isFetch(response)) return { ...response, headers: withFields(response.headers, { vary }) }
  response.headers.set('vary', vary)
  return response
}
