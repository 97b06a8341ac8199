// What is signed is what is sent. Where runtimes disagree on how a Fetch message goes out or comes
// in, it is first put in the one form that they all leave alone. `docs/runtimes.md` has the table.
import type { Bytes } from '../bytes.js'
import { fail } from '../errors.js'
import { lacksBody, readBody } from '../message/body.js'
import { rebuildRequest, rebuildResponse, setFields, withFields } from '../message/rebuild.js'
import type { Message } from '../message/types.js'
import { isFetch, type MessageKind, MessageView } from '../message/view.js'
import type { Draft } from './cover.js'
import type { SignPolicy } from './options.js'

/** Puts one format's fields into a draft. */
export type AddFields = (draft: Draft, policy: SignPolicy) => Promise<void>

const BARE_QUERY = /^([^?#]*)\?(?=#|$)/

/** Whether the signature tells `/p?` from `/p`. Node 20 sends the one as the other. */
const coversBareQuery = ({ components }: SignPolicy): boolean =>
  !!components?.some(({ component: { id } }) => id === '@target-uri' || id === '@request-target')

function openDraft(message: Message, policy: SignPolicy, kind?: MessageKind): Draft {
  const added: Record<string, string> = {}
  const view = new MessageView(message, policy, kind, added)
  // Only Bun sends a caller's Host, so everywhere the URL decides.
  if (view.target && isFetch(message) && view.field('host') !== view.target.authority)
    added.host = view.target.authority
  return { view, added }
}

/** The fields to set on a message that the caller sends as it is. */
export async function signFields(
  message: Message,
  policy: SignPolicy,
  add: AddFields,
): Promise<Record<string, string>> {
  const draft = openDraft(message, policy)
  if (draft.view.target?.query === '?' && isFetch(message) && coversBareQuery(policy)) {
    fail('invalid_component', 'Some runtimes drop a bare "?" from the URL: remove it, or use signRequest')
  }
  await add(draft, policy)
  return draft.added
}

async function inPortableForm(request: Request, policy: SignPolicy): Promise<Request> {
  let { url, method } = request
  if (coversBareQuery(policy)) url = url.replace(BARE_QUERY, '$1')
  // Some servers would change these two on arrival. An earlier signature has them as they are.
  if (!request.headers.has('signature')) {
    url = url.replace(/^[^?#]*/, (path) => path.replaceAll('^', '%5E'))
    if (method.toUpperCase() === 'PATCH') method = 'PATCH'
  }
  if (url === request.url && method === request.method) return request
  if (!policy.digest) return rebuildRequest(request, { url, method })
  const view = new MessageView(request, policy)
  const body = lacksBody(view) ? undefined : await readBody(view)
  return rebuildRequest(request, { url, method, body: body?.length ? body : null })
}

/** Deno and workerd send repeated lines apart, and a receiver may join them in another way. */
function joinLines(headers: Headers, { components }: SignPolicy): void {
  for (const { component } of components ?? []) {
    const value =
      component.name[0] === '@' || component.name === 'set-cookie' || component.req
        ? null
        : headers.get(component.name)
    if (value !== null) headers.set(component.name, value)
  }
}

/** Bun's server picks a missing Content-Type by the kind of body, which only a clone keeps. */
function copyResponse(response: Response, body?: Bytes): Response {
  const untyped =
    'Bun' in globalThis && !!body?.length && !response.url && !response.headers.has('content-type')
  return untyped ? response.clone() : rebuildResponse(response, body)
}

async function signFetch(
  original: Request | Response,
  policy: SignPolicy,
  kind: MessageKind,
  add: AddFields,
): Promise<Request | Response> {
  const message =
    kind === 'request' && 'method' in original ? await inPortableForm(original, policy) : original
  const draft = openDraft(message, policy, kind)
  const headers = new Headers(message.headers)

  await add(draft, policy)
  // A request that has no body must not be given an empty one.
  const body = draft.view.target && !draft.body?.length && !message.body ? undefined : draft.body
  const signed =
    'method' in message ? rebuildRequest(message, { headers, body }) : copyResponse(message, body)
  joinLines(setFields(signed.headers, draft.added), policy)
  // A browser sets these two itself, and under no-cors drops nearly all others.
  const dropped = Object.keys(draft.added).find(
    (name) => name !== 'host' && name !== 'content-length' && !signed.headers.has(name),
  )
  if (dropped)
    fail(
      'invalid_component',
      `The runtime will not send "${dropped}": it is forbidden here, or mode is no-cors`,
    )
  return signed
}

/** A new message of the same kind, with the fields that `add` makes. */
export async function signMessage<T extends Message>(
  message: T,
  policy: SignPolicy,
  kind: MessageKind,
  add: AddFields,
): Promise<T> {
  if (message && isFetch(message)) return (await signFetch(message, policy, kind, add)) as T
  const draft = openDraft(message, policy, kind)
  const copy = { ...message, headers: withFields(message.headers ?? {}, {}) }
  await add(draft, policy)
  return { ...copy, headers: withFields(copy.headers, draft.added) }
}
