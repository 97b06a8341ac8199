// The `sign` option of a guard.

import { SignatureError } from '../../errors.js'
import { UNLIMITED } from '../../limits.js'
import { type Log, logOnceAMinute } from '../../log.js'
import { isFetch } from '../../message/kinds.js'
import { withFields } from '../../message/rebuild.js'
import type { RequestMessage, ResponseMessage } from '../../message/types.js'
import { RequestView, ResponseView } from '../../message/view.js'
import { meetChallenge } from '../../sign/accept-signature.js'
import type { SignOptions } from '../../sign/options.js'
import { createSignedResponse } from '../../sign/outgoing.js'
import { type SignPolicy, toSignPolicies } from '../../sign/policy.js'
import type { Reception } from '../../verify/verifier.js'
import type { Admission, Visit } from '../admission.js'
import { addDateAndSignature, fitPolicy, hasNothingToCover, needsWholeResponse } from './policy.js'

/** The request that a response answers. */
export interface Answered<In> {
  readonly request: In
  readonly reception: Reception
  readonly rest: readonly unknown[]
  readonly isVerified: boolean
  readonly log: Log
}

export interface ResponseSigner<In, Out> {
  sign(response: Out, answered: Answered<In>): Promise<Out>
  /** Whether signing has to wait for more of the response than this head. */
  needsWhole(head: Out, answered: Answered<In>): boolean
}

const NOTHING_TO_COVER =
  'A response went unsigned, since it has none of the components. Under the SRI profile, set Unencoded-Digest on a 304 as on the 200, or browsers block it'

/** RFC 9421 section 5: a cache must not serve this signature to a client that asked for another. */
function varyOnChallenge<Out extends ResponseMessage>(response: Out): Out {
  const view = new ResponseView(response, { limits: UNLIMITED })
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
function findChallenge({ request, reception, isVerified }: Answered<RequestMessage>): string | undefined {
  const context = { origin: reception.origin, limits: UNLIMITED }
  return isVerified ? new RequestView(request, context).field('accept-signature') : undefined
}

/** A policy of the `sign` option, fitted to one response. */
function toPolicy(
  own: SignPolicy,
  response: ResponseMessage,
  { request, reception }: Answered<RequestMessage>,
): SignPolicy {
  // The `;req` components are those of the request as its sender addressed it.
  const addressing = { origin: own.origin ?? reception.origin, pathPrefix: reception.pathPrefix }
  const policy = { ...own, ...addressing, request, signal: isFetch(request) ? request.signal : undefined }
  return fitPolicy(new ResponseView(response, policy), policy)
}

async function signAsConfigured<Out extends ResponseMessage>(
  response: Out,
  policies: readonly SignPolicy[],
): Promise<Out> {
  let signed = response
  for (const policy of policies) {
    signed = await createSignedResponse(signed, policy, addDateAndSignature)
  }
  return signed
}

export function toResponseSigner<In extends RequestMessage, Out extends ResponseMessage>(
  options: SignOptions | readonly SignOptions[],
): ResponseSigner<In, Out> {
  const own = toSignPolicies(options)

  function listPolicies(response: Out, answered: Answered<In>): SignPolicy[] {
    return own
      .map((policy) => toPolicy(policy, response, answered))
      .filter((policy) => !hasNothingToCover(new ResponseView(response, policy), policy))
  }

  return {
    async sign(response, answered) {
      const policies = listPolicies(response, answered)
      if (policies.length === 0) {
        logOnceAMinute(new SignatureError('missing_component', NOTHING_TO_COVER), answered.log)
        return response
      }
      const challenge = findChallenge(answered)
      const asAsked = challenge && (await meetChallenge(response, policies, challenge, addDateAndSignature))
      return varyOnChallenge(asAsked || (await signAsConfigured(response, policies)))
    },
    needsWhole(head, answered) {
      try {
        const challenge = findChallenge(answered)
        return listPolicies(head, answered).some((policy) =>
          needsWholeResponse(new ResponseView(head, policy), policy, challenge),
        )
      } catch {
        // Signing meets the same fault, and reports it.
        return true
      }
    },
  }
}

/** `undefined` if the request had no valid target, so that a response has nothing to be bound to. */
export function findAnswered<In extends RequestMessage>(
  { received, rest, log }: Visit<In>,
  { kind }: Admission,
): Answered<In> | undefined {
  return received && { ...received, rest, log, isVerified: kind === 'verified' }
}

/** A request that has not passed may lack what the `;req` components name, such as its own signature. */
function isFailureToBind(error: unknown): boolean {
  return error instanceof SignatureError && ['missing_component', 'invalid_component'].includes(error.code)
}

/** Signs a response. If that fails it throws, unless the response may go out unsigned, as a refusal always may. */
export async function signOrLeave<In extends RequestMessage, Out>(
  signer: ResponseSigner<In, Out>,
  response: Out,
  visit: Visit<In>,
  admission: Admission,
): Promise<Out> {
  const answered = findAnswered(visit, admission)
  try {
    return answered ? await signer.sign(response, answered) : response
  } catch (error) {
    const isUnbound = admission.kind !== 'verified' && isFailureToBind(error)
    if (isUnbound) {
      return response
    }
    if (admission.kind !== 'refused' || visit.isAbort(error)) {
      throw error
    }
    visit.log(error)
    return response
  }
}
