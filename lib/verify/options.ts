// The options of verifying, and its result.
import type { Verifier } from '../keys/types.js'
import type { Limits } from '../limits.js'
import type { Message } from '../message/types.js'
import type { NonceStore } from '../replay/store.js'
import type { SignatureParams } from '../rfc9421/parameters.js'
import type { ComponentOptions } from '../rfc9421/pure.js'
import type { Signature } from '../rfc9421/signatures.js'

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

/** What a resolver finds: a key, or a key with the account that it belongs to. */
export type FoundKey = Verifier | { readonly key: Verifier; readonly account: unknown }

/**
 * Finds the key for a signature that is not verified yet. `undefined` means that there is none. If it returns
 * `{ key, account }`, the result has the `account` of the signature that passed.
 */
export type KeyResolver<Found extends FoundKey = Verifier> = (
  signature: Signature,
  message: Message,
) => Found | undefined | null | Promise<Found | undefined | null>

/** The `validate` option, for a format or protocol whose result may have more members than the core's. */
export interface ValidateOption<Result> {
  /**
   * The application's last check, made on a signature that has passed all others. Returning `true` or
   * nothing admits the message. Throwing, or returning anything else, refuses it. Default: none.
   */
  validate?: (verified: Result) => boolean | void | Promise<boolean | undefined> | Promise<void>
}

/**
 * What a message must meet. Only `key` is needed. Replay is checked only with `nonces`, and the host
 * only with `origin`.
 */
export interface VerifyOptions<Found extends FoundKey = Verifier>
  extends ComponentOptions,
    ValidateOption<Verified & WithAccount<Found>> {
  /**
   * A key, or a function that finds one. If the key has a `keyid`, a signature with a different
   * `keyid` is refused.
   */
  key: Verifier | KeyResolver<Found>
  /**
   * The components that must be covered, in place of the default. Default: the method, authority, path and
   * query, or a response's `@status`.
   */
  required?: readonly string[]
  /** Components that must be covered as well as those of `required` or its default. Default: none. */
  alsoRequire?: readonly string[]
  /** Accepts a body that no covered digest protects. Default `false`. */
  allowUnsignedBody?: boolean
  /**
   * The signature parameters that must be there. `'nonce?'` and `'created?'` say that the parameter is checked
   * only if a signature has it. Default `['created']`.
   */
  requiredParams?: readonly string[]
  /** For how many seconds after `created` a signature passes. Default 300. */
  maxAge?: number
  /** By how many seconds the signer's clock may be off, either way. Default 30. */
  clockSkew?: number
  /** Considers only the signature with this label. Default: any label. */
  label?: string
  /** Considers only signatures with this `tag`, or with one of these. Default: any tag, or none. */
  tag?: string | readonly string[]
  /** Refuses a message that has more than one signature to consider. Default `false`. */
  unique?: boolean
  /** The algorithms that the key may have. Default: any. */
  algorithms?: readonly string[]
  /** Requires a `nonce`, and accepts it only once for its key. Default: none, so a message can be replayed. */
  nonces?: NonceStore
  /**
   * The origin that senders address, such as `https://api.example`. It takes the place of the
   * request's scheme and authority. Default: the request's own, which are the sender's word.
   */
  origin?: string
  /**
   * What a proxy or a router cut off the front of the path, such as `/api`. It is put back before the
   * signature base is built, so a path of `/` is taken for `/api/`, and never for `/api`. Default: nothing.
   */
  pathPrefix?: string
  /** How much of a message is read. Default: as each member of {@link Limits} states. */
  limits?: Partial<Limits>
  /** The clock, in Unix seconds. Default: the system's. */
  now?: () => number
  /** Sees each signature base, for debugging. A base holds the covered values. Default: none. */
  onBase?: (base: string) => void
}

/** The options that `createVerifier` holds to stricter rules. */
export interface StrictOptions<Result> {
  /**
   * The origin that senders address, such as `https://api.example`. A request that was signed for another is
   * refused. `null` says that there is none, and `undefined` is a mistake. Default: the request's own.
   */
  origin?: string | null
  /**
   * Requires a `nonce`, and accepts it only once for its key. `null` says that there is no store, and `undefined`
   * is a mistake. Default: none, so a request can be replayed.
   */
  nonces?: NonceStore | null
  /**
   * The application's last check, made on a signature that has passed all others. Only `true` admits the request.
   * If it throws anything but a `SignatureError`, the answer is a 503. Default: none.
   */
  validate?: (verified: Result) => boolean | undefined | Promise<boolean | undefined>
}

/** An entry point's verifying options, as its `createVerifier` takes them. */
export type VerifierOptions<Options, Result> = Omit<Options, keyof StrictOptions<never> | 'request'> &
  StrictOptions<Result>
