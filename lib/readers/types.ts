import type { Bytes } from '../bytes.js'
import type { BodyReader, FieldLine, PlainRequest, PlainResponse } from '../message/types.js'
import type { ReaderNames } from './unreadable.js'

/** A body that the copy of a message does not hold, or not exactly. */
export interface LostBody {
  /** It completes the sentence "The body was not checked: ...". */
  readonly reason: string
  /** `false` if the body may have been empty. */
  readonly isKnownToExist: boolean
}

export interface SavedBody {
  /** If the body is lost, this is a reader that fails. */
  readonly body: Bytes | BodyReader
  readonly lostBody?: LostBody
  /** What the reader had to assume, in whole sentences. */
  readonly notes?: readonly string[]
}

/** What follows a message's start line. */
export interface SavedContent extends SavedBody {
  readonly headers: FieldLine[]
  readonly trailers?: FieldLine[]
}

export type SavedRequest = Pick<PlainRequest, 'method' | 'url' | 'target' | 'queryLoss'> & SavedContent
export type SavedResponse = Pick<PlainResponse, 'status'> & SavedContent

/** A plain message that was read from a file or a paste. */
export type SavedMessage = SavedRequest | SavedResponse

/** One message among several. Only the chosen one is made, so that a fault in another does no harm. */
export interface Copied<Message extends SavedMessage> {
  readonly headers: readonly FieldLine[]
  toMessage(): Promise<Message>
}

export interface CopiedExchange {
  readonly request?: Copied<SavedRequest>
  readonly response?: Copied<SavedResponse>
  /** A HAR file has one for each entry. */
  readonly summary?: ExchangeSummary
}

/** What tells an exchange from the others in a list. It is as the copy states it, unchecked. */
export interface ExchangeSummary {
  readonly method: string
  readonly url: string
  /** `undefined` if there was no answer. */
  readonly status: number | undefined
}

export interface ListedEntry extends ExchangeSummary {
  /** It counts from 1. */
  readonly entry: number
  readonly isChosen: boolean
}

export type Side = 'request' | 'response'

export type MessageForm = 'http' | 'har' | 'curl-command' | 'curl-verbose' | 'json'

/** What the reading of a message depends on, beside its text. */
export interface MessageOptions {
  /** Stands in for a missing Host. */
  readonly origin?: string
  /** The request that a response answers. Default: the copy's own, if the response's signature covers any of it. */
  readonly request?: SavedRequest
  /** The caller will not look at the body, so one that does not fit its Content-Length is no error. */
  readonly bodyUnused?: boolean
  /** Which exchange of the copy to take, counted from 1. Default: the first that is signed. */
  readonly entry?: number
  /** Without `entry`, a signed request that the server refused is taken before any other. */
  readonly prefersRefused?: boolean
  /** Which of its messages to take, where it has both. Default: the signed one, and the request if both are. */
  readonly side?: Side
  /** What the notes call these options. */
  readonly names?: ReaderNames
}

export interface ParsedMessage {
  readonly form: MessageForm
  readonly message: SavedMessage
  /** The `request` option to verify a response with. */
  readonly request?: SavedRequest
  /** The signed entries of a HAR file, and the chosen one. */
  readonly entries: readonly ListedEntry[]
  /** What was chosen or assumed, in whole sentences, for the person to see. */
  readonly notes: readonly string[]
}
