import { hashBytes } from '../algorithms/hash.js'
import type { Bytes } from '../bytes.js'
import { failFrom } from '../errors.js'
import { checkLimit, type Limits } from '../limits.js'
import { Cache } from '../memo.js'
import { hasBody } from './hidden-body.js'
import { isFetch } from './kinds.js'
import { cancel, cloneMessage, readFetchBody, toBodyBytes } from './streams.js'
import type { Message, PlainRequest } from './types.js'

/** A message's content. It is read at most once for all signatures, and the message's own stays readable. */
export class MessageBody {
  /** A plain message's body, or the Fetch object that holds one. */
  readonly #source: PlainRequest['body'] | Request | Response
  readonly #limits: Limits
  readonly #signal: AbortSignal | undefined
  #whole?: Promise<Bytes>
  #isEmpty?: Promise<boolean>
  #digests?: Cache<Promise<Uint8Array>>

  constructor(message: Message, { limits, signal }: { limits: Limits; signal?: AbortSignal }) {
    this.#source = isFetch(message) ? message : message.body
    this.#limits = limits
    this.#signal = signal
  }

  /** Whether the message is known to have no body, without reading. */
  get isAbsent(): boolean {
    const source = this.#source
    if (isFetch(source)) {
      return !hasBody(source) && !source.bodyUsed
    }
    return source === undefined || source === null
  }

  /** Whether it is absent or empty text. For any other, only reading can tell. */
  get isKnownEmpty(): boolean {
    return this.isAbsent || this.#source === ''
  }

  /** Reads no further than the first byte. */
  isEmpty(): Promise<boolean> {
    this.#isEmpty ??= this.isAbsent
      ? Promise.resolve(true)
      : this.#readUpTo(0).then(({ length }) => length === 0)
    return this.#isEmpty
  }

  /** The whole body, within `limits.bodyBytes`. */
  read(): Promise<Bytes> {
    this.#whole ??= this.#readWhole()
    return this.#whole
  }

  /** The hash of the whole body. `algorithm` is a name as in RFC 9530, such as `sha-256`. */
  digest(algorithm: string): Promise<Uint8Array> {
    this.#digests ??= new Cache()
    return this.#digests.get(algorithm, async () => hashBytes(algorithm, await this.read()))
  }

  async #readWhole(): Promise<Bytes> {
    const bytes = await this.#readUpTo(this.#limits.bodyBytes)
    checkLimit(bytes.length, this.#limits, 'bodyBytes')
    return bytes
  }

  #stopIfAborted(): void {
    if (!this.#signal?.aborted) {
      return
    }
    // A clone was being read, and a stream's source stops only when the original is cancelled too.
    if (isFetch(this.#source) && this.#source.body) {
      cancel(this.#source.body, this.#signal.reason)
    }
    throw this.#signal.reason
  }

  /** Stops once it has more than `limit` bytes. */
  async #readUpTo(limit: number): Promise<Bytes> {
    const source = this.#source
    try {
      if (isFetch(source)) {
        return await readFetchBody(cloneMessage(source), limit, this.#signal)
      }
      return toBodyBytes(typeof source === 'function' ? await source(limit) : (source ?? ''))
    } catch (cause) {
      this.#stopIfAborted()
      failFrom(cause, 'body_unavailable', 'The body could not be read')
    }
  }
}
