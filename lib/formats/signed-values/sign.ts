import type { Signer } from '../../keys/types.js'
import type { RequestMessage, ResponseMessage } from '../../message/types.js'
import { checkOptions } from '../../options.js'
import type { Draft } from '../../sign/draft.js'
import { createSignedRequest, createSignedResponse } from '../../sign/outgoing.js'
import { type SignPolicy, toSignPolicy } from '../../sign/policy.js'
import { type Cookie, listCookies, type Places, toPlaces } from './places.js'
import { checkHmac, signValue } from './value.js'

/** The key, and the headers and cookies to sign where the message has them. */
export interface SignedValuesSignOptions extends Places {
  /** An `hmac-sha256` secret. */
  key: Signer
}

type SignedValuesSignPolicy = SignPolicy & Required<Places>

/** There is no `replace`: nothing tells a value that is signed already from one that only looks it. */
function toSignedValuesSignPolicy(options: SignedValuesSignOptions): SignedValuesSignPolicy {
  checkOptions(options, { key: 'custom', headers: 'custom', cookies: 'custom' })
  const policy = { ...toSignPolicy({ key: options.key }), ...toPlaces(options) }
  checkHmac(policy.key)
  return policy
}

/** The text of every cookie, signed or not, in order. */
async function signCookies(
  all: readonly Cookie[],
  { key, cookies }: SignedValuesSignPolicy,
): Promise<string[]> {
  const texts: string[] = []
  for (const { name, before, value, after } of all) {
    const sent = cookies.includes(name) ? await signValue(value, key) : value
    texts.push(before + sent + after)
  }
  return texts
}

async function addSignedValues(draft: Draft, policy: SignedValuesSignPolicy): Promise<void> {
  const { view, added } = draft
  // All are taken before the first wait, during which the message may change.
  const headers = policy.headers.map((name) => ({ name, value: view.field(name) }))
  const cookies = listCookies(view)

  for (const { name, value } of headers) {
    if (value !== undefined) {
      added[name] = await signValue(value, policy.key)
    }
  }
  if (!cookies.some(({ name }) => policy.cookies.includes(name))) {
    return
  }
  const texts = await signCookies(cookies, policy)
  if (view.kind === 'request') {
    added.cookie = texts.join('; ')
  } else {
    draft.setCookie = texts
  }
}

/**
 * Returns a copy of a request, in which each listed header and cookie that it has is signed. Keep a header's
 * value to ASCII, since runtimes send other text as different bytes.
 *
 * @throws {SignatureError} If a value cannot be signed. A key that is not `hmac-sha256` is `algorithm_mismatch`.
 * @throws {TypeError} For a mistake in the options. `replace` is one: a plain value may look signed.
 * @example
 * ```ts
 * import { signRequest } from 'httpseal/signed-values'
 *
 * const signed = await signRequest(request, { key, headers: ['x-api-key'] })
 * ```
 */
export async function signRequest<T extends RequestMessage>(
  request: T,
  options: SignedValuesSignOptions,
): Promise<T> {
  const policy = toSignedValuesSignPolicy(options)
  return await createSignedRequest(request, policy, (draft) => addSignedValues(draft, policy))
}

/**
 * Returns a copy of a response, in which each listed header and `Set-Cookie` that it has is signed. A
 * cookie keeps its attributes, which are not signed.
 *
 * @throws {SignatureError} If a value cannot be signed. A key that is not `hmac-sha256` is `algorithm_mismatch`.
 * @throws {TypeError} For a mistake in the options.
 * @example
 * ```ts
 * import { signResponse } from 'httpseal/signed-values'
 *
 * const headers = { 'set-cookie': 'id=user-7; HttpOnly' }
 * const signed = await signResponse(new Response('Welcome', { headers }), { key, cookies: ['id'] })
 * ```
 */
export async function signResponse<T extends ResponseMessage>(
  response: T,
  options: SignedValuesSignOptions,
): Promise<T> {
  const policy = toSignedValuesSignPolicy(options)
  return await createSignedResponse(response, policy, (draft) => addSignedValues(draft, policy))
}
