import type { TextOrBytes } from '../bytes.js'

/** A field's name and value. */
export type FieldLine = [name: string, value: string]

/** Field lines: a `Headers`, a list of `[name, value]`, or a record. */
export type Fields =
  | Headers
  | Iterable<readonly [string, string] | readonly string[]>
  | { readonly [name: string]: string | number | readonly string[] | null | undefined }

/** Reads a body on demand, and stops once it has more than `limit` bytes. */
export type BodyReader = (limit: number) => Promise<Uint8Array>

interface PlainMessage {
  headers: Fields
  trailers?: Fields
  /** Absent or `null` means empty. */
  body?: TextOrBytes | BodyReader | null
}

/** A request that keeps what Fetch loses: the raw target, separate field lines and trailers. */
export interface PlainRequest extends PlainMessage {
  method: string
  /** Absolute, and used as written. */
  url: string
  /** The request line's target, where it is not in origin form. */
  target?: string
  /**
   * Set by an adapter that had only the query's parameters, and wrote them into `url` itself. If the
   * signature does not match, the refusal ends with this sentence.
   */
  queryLoss?: string
}

/** A response that keeps what Fetch loses: separate field lines and trailers. */
export interface PlainResponse extends PlainMessage {
  status: number
}

/** A Fetch or plain request. */
export type RequestMessage = Request | PlainRequest
/** A Fetch or plain response. */
export type ResponseMessage = Response | PlainResponse
/** Anything that can carry a signature. */
export type Message = RequestMessage | ResponseMessage

/** The three types that a Structured Field can have (RFC 9651 section 3). */
export type FieldType = 'item' | 'list' | 'dictionary'

/** The Structured Field type of each field that is covered with `;sf`, by name. */
export type FieldTypes = Readonly<Record<string, FieldType>>
