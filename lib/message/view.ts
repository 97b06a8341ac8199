import { fail } from '../errors.js'
import { checkLimit, type Limits } from '../limits.js'
import { checkArgument, isObject } from '../options.js'
import { cleanLine, type FieldLookup, indexFields } from './fields.js'
import { type Dictionary, parseDictionary } from './structured-fields.js'
import { parseTarget, type Target } from './target.js'
import type { FieldTypes, Message, PlainRequest, PlainResponse, RequestMessage } from './types.js'

/** What reading a message depends on, beside the message. */
export interface Context {
  readonly limits: Limits
  readonly origin?: string
  readonly request?: RequestMessage
  readonly fieldTypes?: FieldTypes
}

export type MessageKind = 'request' | 'response'

export const isFetch = (message: Message): message is Request | Response =>
  typeof (message as Request).clone === 'function'

/**
 * A message, read once. A `Headers` is live, so whoever holds a view takes the fields that it needs
 * before its first `await`.
 */
export class MessageView {
  declare readonly message: Message
  declare readonly context: Context
  /** Requests only, as are `target` and `requestTarget`. */
  declare readonly method?: string
  declare readonly target?: Target
  declare readonly requestTarget?: string
  /** Responses only, as is the related `request`. */
  declare readonly status?: number
  declare readonly request?: MessageView
  /** A plain message's body, or the Fetch object that holds one. */
  declare readonly content: unknown
  readonly #headers: FieldLookup
  readonly #trailers?: FieldLookup
  readonly #added?: Record<string, string>
  #derived?: Map<string, { value: unknown } | { error: unknown }>

  /** `added` holds the fields that a signer is adding; they hide the message's own. */
  constructor(message: Message, context: Context, kind?: MessageKind, added?: Record<string, string>) {
    checkArgument(isObject(message), 'The message', 'an object')
    const plain = message as PlainRequest & PlainResponse
    const { method } = plain
    const isRequest = typeof method === 'string'
    checkArgument(
      isRequest ? kind !== 'response' : kind !== 'request' && 'status' in message,
      'The message',
      `a ${kind ?? 'request or response'}`,
    )
    this.message = message
    this.context = context
    this.content = isFetch(message) ? message : plain.body
    this.#headers = indexFields(message.headers ?? [])
    this.#trailers = plain.trailers && indexFields(plain.trailers)
    this.#added = added
    if (isRequest) {
      this.method = method
      this.target = parseTarget(plain.url, context.origin)
      this.requestTarget = plain.target
    } else {
      this.status = plain.status
      this.request = context.request && new MessageView(context.request, context, 'request')
    }
  }

  #raw(name: string, trailer?: boolean): readonly string[] | undefined {
    if (!trailer && this.#added && Object.hasOwn(this.#added, name)) return [this.#added[name] as string]
    const lines = trailer ? this.#trailers?.(name) : this.#headers(name)
    // A Fetch Request and HTTP/2 show no Host, although the authority is sent.
    if (name === 'host' && !trailer && this.target && (!lines || this.context.origin))
      return [this.target.authority]
    if (!lines) return undefined
    let size = -2
    for (const line of lines) size += line.length + 2
    checkLimit(size, this.context.limits, 'fieldBytes')
    return lines
  }

  /** A field's lines, cleaned; `undefined` if it is absent. */
  lines(name: string, trailer?: boolean): string[] | undefined {
    return this.#raw(name, trailer)?.map(cleanLine)
  }

  /** A field's combined value (RFC 9421 section 2.1). */
  field(name: string, trailer?: boolean): string | undefined {
    const lines = this.#raw(name, trailer)
    return lines?.length === 1 ? cleanLine(lines[0] as string) : lines?.map(cleanLine).join(', ')
  }

  /** A field parsed as a Dictionary, once however many members are covered. An absent one is empty. */
  dictionary(name: string, trailer?: boolean): Dictionary {
    return this.once(`${name};${!trailer}`, () => {
      const value = this.field(name, trailer) ?? ''
      try {
        return parseDictionary(value)
      } catch (cause) {
        fail('invalid_component', `"${name}" is not a valid dictionary`, cause)
      }
    })
  }

  /** Keeps what is costly to derive, or why it failed, so that many components and signatures stay linear. */
  once<T>(key: string, derive: () => T): T {
    this.#derived ??= new Map()
    let kept = this.#derived.get(key)
    if (!kept) {
      try {
        kept = { value: derive() }
      } catch (error) {
        kept = { error }
      }
      this.#derived.set(key, kept)
    }
    if ('error' in kept) throw kept.error
    return kept.value as T
  }
}
