// The signing pipeline: it opens a draft, lets a format add its fields, and builds the signed message.
import type { Bytes } from '../bytes.js'
import { checkKind, isFetch, isFetchRequest, isRequest } from '../message/kinds.js'
import { copyHeaders, rebuildRequest, rebuildResponse, setFields, withFields } from '../message/rebuild.js'
import type { Message, RequestMessage, ResponseMessage } from '../message/types.js'
import { type AddedFields, type MessageView, RequestView, ResponseView, toView } from '../message/view.js'
import { onBun } from '../runtime.js'
import { type Draft, fieldsToSet } from './draft.js'
import type { SignPolicy } from './policy.js'
import { checkNoBareQuery, checkNoneDropped, joinCoveredLines, toPortableRequest } from './portable.js'

/** The one hook of a format or protocol that signs: it puts its fields into `draft.added`. */
export type AddFields<View extends MessageView = MessageView> = (
  draft: Draft<View>,
  policy: SignPolicy,
) => Promise<void>

function openDraft<View extends MessageView>(createView: (added: AddedFields) => View): Draft<View> {
  const added: AddedFields = {}
  const view = createView(added)
  // Only Bun sends a Request's own Host, so on every runtime the URL decides.
  if (view.kind === 'request' && isFetch(view.message) && view.field('host') !== view.target.authority) {
    added.host = view.target.authority
  }
  return { view, added }
}

/** The fields to set on a message that the caller sends as it is. */
export async function createSignedFields(
  message: Message,
  policy: SignPolicy,
  addFields: AddFields,
): Promise<AddedFields> {
  const draft = openDraft((added) => toView(message, policy, added))
  checkNoBareQuery(draft.view, policy)
  await addFields(draft, policy)
  return draft.added
}

async function signPlain<View extends MessageView, Plain extends Message>(
  message: Plain,
  draft: Draft<View>,
  policy: SignPolicy,
  addFields: AddFields<View>,
): Promise<Plain> {
  // It is copied first, so that a change during the wait does not get into the signed message.
  const copy = { ...message, headers: withFields(message.headers ?? {}, {}, policy.removed) }
  await addFields(draft, policy)
  return { ...copy, headers: withFields(copy.headers, fieldsToSet(draft)) }
}

function applyFields(headers: Headers, draft: Draft, policy: SignPolicy): void {
  setFields(headers, fieldsToSet(draft), policy.removed)
  joinCoveredLines(headers, policy)
  checkNoneDropped(headers, draft.added)
}

async function signFetchRequest(
  original: Request,
  policy: SignPolicy,
  addFields: AddFields<RequestView>,
): Promise<Request> {
  const request = await toPortableRequest(original, policy)
  const draft = openDraft((added) => new RequestView(request, policy, added))
  const headers = copyHeaders(request.headers)
  await addFields(draft, policy)
  // A request that has no body must not be given an empty one.
  const hasNoBody = !request.body && !draft.body?.length
  const signed = rebuildRequest(request, { headers, body: hasNoBody ? undefined : draft.body })
  applyFields(signed.headers, draft, policy)
  return signed
}

/**
 * Signs a request by changing its own headers, since copying a Request costs more than signing it. Nothing else
 * may hold the request. `body` is its content, or `undefined` if it has none.
 */
export async function signInPlace(
  unshared: Request,
  body: Bytes | undefined,
  policy: SignPolicy,
  addFields: AddFields<RequestView>,
): Promise<Request> {
  const request = await toPortableRequest(unshared, policy)
  const draft = { ...openDraft((added) => new RequestView(request, policy, added)), body }
  await addFields(draft, policy)
  applyFields(request.headers, draft, policy)
  return request
}

/** Bun's server picks a missing Content-Type by the kind of body, which only a clone keeps. */
function copyResponse(response: Response, body?: Bytes): Response {
  const isTypedByBun = onBun() && !response.url && !response.headers.has('content-type')
  return isTypedByBun && body?.length ? response.clone() : rebuildResponse(response, body)
}

/** A new request of the same kind, Fetch or plain, with the fields that `addFields` makes. */
export function createSignedRequest<Signed extends RequestMessage>(
  request: Signed,
  policy: SignPolicy,
  addFields: AddFields<RequestView>,
): Promise<Signed>
export async function createSignedRequest(
  request: RequestMessage,
  policy: SignPolicy,
  addFields: AddFields<RequestView>,
): Promise<RequestMessage> {
  checkKind(request, 'request')
  if (isFetchRequest(request)) {
    return await signFetchRequest(request, policy, addFields)
  }
  const draft = openDraft((added) => new RequestView(request, policy, added))
  return await signPlain(request, draft, policy, addFields)
}

/** A new response of the same kind, Fetch or plain, with the fields that `addFields` makes. */
export function createSignedResponse<Signed extends ResponseMessage>(
  response: Signed,
  policy: SignPolicy,
  addFields: AddFields<ResponseView>,
): Promise<Signed>
export async function createSignedResponse(
  response: ResponseMessage,
  policy: SignPolicy,
  addFields: AddFields<ResponseView>,
): Promise<ResponseMessage> {
  const draft = openDraft((added) => new ResponseView(response, policy, added))
  if (!isFetch(response)) {
    return await signPlain(response, draft, policy, addFields)
  }
  await addFields(draft, policy)
  const signed = copyResponse(response, draft.body)
  applyFields(signed.headers, draft, policy)
  return signed
}

/** {@link createSignedRequest} or {@link createSignedResponse}, for a message that may be of either kind. */
export function createSignedMessage<Signed extends Message>(
  message: Signed,
  policy: SignPolicy,
  addFields: AddFields,
): Promise<Signed>
export function createSignedMessage(
  message: Message,
  policy: SignPolicy,
  addFields: AddFields,
): Promise<Message> {
  return isRequest(message)
    ? createSignedRequest(message, policy, addFields)
    : createSignedResponse(message, policy, addFields)
}
