// The functions that an application may give a guard, for each kind of adapter.
import type { PlainRequest, PlainResponse } from '../message/types.js'
import { callWith, toAnswerWith, type Visit } from '../server/admission.js'
import type { FetchVisit } from '../server/fetch-visit.js'
import type { Callback, FunctionForms } from '../server/policy.js'
import { type Refusal, toResponse } from '../verify/refusal.js'
import { withSpare } from './clones.js'
import { fromSignFunction } from './sign-function.js'
import { fromFetchVerifyFunction, fromNodeVerifyFunction } from './verify-function.js'

/** The first member of Signature-Error (Signature-Key section 5.2). */
const SIGNATURE_ERROR_CODE = /^error=(\w+)/

/** Signature-Key's `onError` can return only headers, yet the problem's `type` has to follow its Signature-Error. */
async function callOnError(onError: Callback, refusal: Refusal, visit: Visit): Promise<unknown> {
  const returned = await callWith(onError, refusal.error, visit.frameworkArguments)
  const field = returned !== undefined && returned instanceof Headers ? returned.get('signature-error') : null
  const code = SIGNATURE_ERROR_CODE.exec(field ?? '')?.[1]
  if (!code) {
    return returned
  }
  const answer = toAnswerWith(refusal, returned)
  return toResponse({ ...answer, body: { ...answer.body, type: `urn:ietf:params:sig-error:${code}` } })
}

export const FETCH_FORMS: FunctionForms<Request, Response, FetchVisit> = {
  fromVerify: fromFetchVerifyFunction,
  fromSign: fromSignFunction,
  fromOnError:
    (onError, { reportOnly }) =>
    (refusal, visit) =>
      // Under `reportOnly` the handler gets the whole body, even if `onError` has read it.
      reportOnly
        ? withSpare(visit, () => callOnError(onError, refusal, visit))
        : callOnError(onError, refusal, visit),
}

export const NODE_FORMS: FunctionForms<PlainRequest, PlainResponse, Visit<PlainRequest>> = {
  fromVerify: fromNodeVerifyFunction,
  fromSign: fromSignFunction,
  fromOnError: (onError) => (refusal, visit) => callOnError(onError, refusal, visit),
}
