import type { Verifier } from '../keys/types.js'
import type { SignatureParams } from '../rfc9421/parameters.js'

/** The signature that passed. */
export interface Verified {
  readonly label: string
  /** The key's algorithm. */
  readonly alg: string
  /** The key's `keyid`, or else the one that the signature names. */
  readonly keyid: string | undefined
  readonly key: Verifier
  readonly params: SignatureParams
  /** What is protected. Nothing else in the message is. */
  readonly components: readonly string[]
  /** The signature base: the text that was signed. */
  readonly base: string
  /** The `origin` option, if the message was verified under one. */
  readonly origin?: string
}

type AccountOf<Found> = Found extends { readonly account: infer Account } ? Account : undefined

/** The `account` member of a result, if the resolver returns `{ key, account }`. */
export type WithAccount<Found> = [Found] extends [Verifier] ? unknown : { readonly account: AccountOf<Found> }

/** What `takeBody` adds to a result. */
export interface TakenBody {
  /** The body's bytes. It is `undefined` if the signature does not bind the body, which then stays unread. */
  readonly body: Uint8Array<ArrayBuffer> | undefined
  /** The body as UTF-8 text. It throws if `body` is `undefined`. */
  text(): string
  /** The body, parsed as JSON. It throws if `body` is `undefined`. */
  json(): Awaited<ReturnType<Request['json']>>
}
