import type { Signer } from '../../keys/types.js'
import { isHeaders } from '../../message/fields.js'
import { checkKind, type MessageKind } from '../../message/kinds.js'
import type { Message, RequestMessage, ResponseMessage } from '../../message/types.js'
import { checkOptions } from '../../options.js'
import { createSignedMessage } from '../../sign/outgoing.js'
import { toSignPolicy } from '../../sign/policy.js'
import { type Places, readCookies, readPlaces } from './places.js'
import { checkHmac, signValue } from './value.js'

/** The key, and the headers and cookies to sign where the message has them. */
export interface SignedValuesSignOptions extends Places {
  key: Signer
}

/** Set-Cookie is the one field whose lines cannot be joined, so it is put back line by line. */
function replaceSetCookie(signed: Message, lines: readonly string[]): void {
  const { headers } = signed
  if (isHeaders(headers)) {
    headers.delete('set-cookie')
    for (const line of lines) headers.append('set-cookie', line)
    return
  }
  const isList = Symbol.iterator in headers
  const kept = (isList ? [...headers] : Object.entries(headers)).filter(
    ([name]) => !/^set-cookie$/i.test(name),
  )
  Object.assign(signed, {
    headers: isList
      ? [...kept, ...lines.map((line) => ['set-cookie', line])]
      : { ...Object.fromEntries(kept), 'set-cookie': lines },
  })
}

async function sign<T extends Message>(
  message: T,
  options: SignedValuesSignOptions,
  kind: MessageKind,
): Promise<T> {
  checkOptions(options, { key: 'custom', headers: 'custom', cookies: 'custom' })
  const { key } = options
  const policy = toSignPolicy({ key })
  const { headers, cookies } = readPlaces(options)
  checkHmac(key)
  const lines: string[] = []
  checkKind(message, kind)
  const signed = await createSignedMessage(message, policy, async ({ view, added }) => {
    const values = headers.map((name) => [name, view.field(name)] as const)
    const found = readCookies(view)
    for (const [name, value] of values) if (value !== undefined) added[name] = await signValue(value, key)
    if (!found.some(({ name }) => cookies.includes(name))) return
    for (const { name, before, value, after } of found)
      lines.push(before + (cookies.includes(name) ? await signValue(value, key) : value) + after)
    if (kind === 'request') added.cookie = lines.join('; ')
  })
  if (kind === 'response' && lines.length) replaceSetCookie(signed, lines)
  return signed
}

/** A copy of a request, in which each listed header and cookie that it has is signed. */
export const signRequest = <T extends RequestMessage>(
  request: T,
  options: SignedValuesSignOptions,
): Promise<T> => sign(request, options, 'request')

/** A copy of a response, in which each listed header and cookie that it has is signed. */
export const signResponse = <T extends ResponseMessage>(
  response: T,
  options: SignedValuesSignOptions,
): Promise<T> => sign(response, options, 'response')
