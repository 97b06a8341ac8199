// A call to `fetch` is a chain of hops: the first request, and one more for each redirect.
import type { Bytes } from '../bytes.js'
import type { Referral } from './referrer.js'

/** One request of a chain, before it is signed. */
export interface Hop {
  readonly url: string
  readonly method: string
  readonly headers: Headers
  /** A body that is `'streamed'` stays in the caller's request, and can be sent only once. */
  readonly body: Bytes | null | 'streamed'
  readonly referral: Referral
  /** Whether it may be signed and carry credentials. */
  readonly isTrusted: boolean
}

/** A signed request, and how to send it. */
export interface Transmission {
  readonly request: Request
  readonly init: RequestInit
  /** Whether the body is to go out as it is read, and not from memory. */
  readonly isStreamed: boolean
}

/** A request as it was sent, and the answer to it. */
export interface Exchange {
  readonly request: Request
  readonly response: Response
}

/** A hop that is ready to go. A sender may send it more than once, unless its body is streamed. */
export interface OutgoingHop {
  readonly url: string
  readonly body: Hop['body']
  /** The caller's signal. */
  readonly signal: AbortSignal
  /** Makes a new, unsigned request for this hop. */
  createRequest(): Request
  /** Sends one request with the caller's settings. It follows no redirect and verifies nothing. */
  send(request: Request): Promise<Exchange>
}

/** The hooks of a protocol that signs and sends in its own way. */
export interface Sender {
  /**
   * Signs and sends a hop, and returns the exchange that counts. It discards any other response that it got.
   * It is not called for a hop to an origin that is not trusted, which goes unsigned.
   */
  sendSigned(hop: OutgoingHop): Promise<Exchange>
  /** Sees each redirect before it is followed, and throws if the call must not go on to `next`. */
  checkRedirect?(hop: Hop, next: Hop): void
  /** Whether this POST keeps its method and body after a 301 or 302. By default it becomes a GET, as in Fetch. */
  keepsPost?(hop: Hop): boolean
  /** Whether the body is passed on unread. By default it is held in memory, so that it can be sent again. */
  readonly streamsBody?: boolean
}
