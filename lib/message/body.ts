import { hashBytes } from '../algorithms/hash.js'
import type { Bytes } from '../bytes.js'
import { failFrom } from '../errors.js'
import { checkLimit, type Limits } from '../limits.js'
import type { FieldLookup } from './fields.js'
import { hasBody } from './hidden-body.js'
import { isFetch } from './kinds.js'
import { failFragmented, readForDigest, toBodyBytes } from './streams.js'
import type { BodyReader, Message, PlainRequest } from './types.js'

/** The part of a view's context that is about the body. */
interface BodyContext {
  readonly limits: Limits
  readonly signal?: AbortSignal
  readonly readBody?: BodyReader
}

/** A message's content. It is read at most once for all signatures. */
export class MessageBody {
  /** A plain message's body, or the Fetch object that holds one. */
  readonly #source: PlainRequest['body'] | Request | Response
  readonly #context: BodyContext
  readonly #lookup: FieldLookup | undefined
  #whole?: Promise<Bytes>
  #isEmpty?: Promise<boolean>
  readonly #digests: Record<string, Promise<Uint8Array>> = {}

  /** `lookup` is given for a request that may still be arriving, and finds the headers that frame its body. */
  constructor(message: Message, context: BodyContext, lookup?: FieldLookup) {
    this.#source = isFetch(message) ? message : message.body
    this.#context = context
    this.#lookup = lookup
  }

  /** Whether the message is known to have no body, without reading. */
  get isAbsent(): boolean {
    const source = this.#source
    if (isFetch(source)) {
      return !hasBody(source) && !source.bodyUsed
    }
    return source === undefined || source === null
  }

  /** The Content-Length of a request that may still be arriving; `undefined` if there is none. */
  get announcedLength(): number | undefined {
    const length = Number(this.#lookup?.('content-length')?.[0])
    return length >= 0 ? length : undefined
  }

  /**
   * False if it is absent or empty text. For any other, only reading can tell. The headers are asked first, since
   * merely looking at a request's stream keeps some servers from draining it.
   */
  get mayHaveContent(): boolean {
    if (this.announcedLength || this.#lookup?.('transfer-encoding')) {
      return true
    }
    return !this.isAbsent && this.#source !== ''
  }

  /** Reads no further than the first byte. */
  isEmpty(): Promise<boolean> {
    // A Fetch request's stream is left unopened where that is possible.
    this.#isEmpty ??=
      isFetch(this.#source) && this.announcedLength
        ? Promise.resolve(false)
        : (this.#whole ?? this.#readUpTo(0)).then(({ length }) => length === 0)
    return this.#isEmpty
  }

  /** The whole body, within `limits.bodyBytes`. */
  read(): Promise<Bytes> {
    this.#whole ??= this.#readWhole()
    return this.#whole
  }

  /** The hash of the whole body. `algorithm` is a name as in RFC 9530, such as `sha-256`. */
  digest(algorithm: string): Promise<Uint8Array> {
    this.#digests[algorithm] ??= this.#hash(algorithm)
    return this.#digests[algorithm]
  }

  async #hash(algorithm: string): Promise<Uint8Array> {
    return await hashBytes(algorithm, await this.read())
  }

  /** Stops once it has more than `limit` bytes. */
  async #readUpTo(limit: number): Promise<Bytes> {
    const source = this.#source
    const { readBody, signal } = this.#context
    if (this.isAbsent) {
      return new Uint8Array()
    }
    if (isFetch(source)) {
      // A signer has no limit, since the body is its own.
      const onFragmented = limit === Infinity ? undefined : failFragmented
      const expectedSize = this.announcedLength
      return toBodyBytes(
        await (readBody?.(limit) ?? readForDigest(source, { limit, signal, expectedSize, onFragmented })),
      )
    }
    try {
      return toBodyBytes(typeof source === 'function' ? await source(limit) : (source ?? ''))
    } catch (cause) {
      failFrom(cause, 'body_unavailable', 'The body could not be read')
    }
  }

  async #readWhole(): Promise<Bytes> {
    const { limits } = this.#context
    // A length that is announced can refuse a body, but never admit one.
    checkLimit(this.announcedLength ?? 0, limits, 'bodyBytes')
    const bytes = await this.#readUpTo(limits.bodyBytes)
    checkLimit(bytes.length, limits, 'bodyBytes')
    return bytes
  }
}
