import type { Bytes } from '../bytes.js'
import type { PlainRequest, PlainResponse } from '../message/types.js'

export type FieldLine = [name: string, value: string]

/** What follows a message's start line. */
export interface SavedContent {
  readonly headers: FieldLine[]
  readonly trailers?: FieldLine[]
  readonly body: Bytes
}

export type SavedRequest = Pick<PlainRequest, 'method' | 'url' | 'target'> & SavedContent
export type SavedResponse = Pick<PlainResponse, 'status'> & SavedContent

/** A plain message that was read from a file or a paste. */
export type SavedMessage = SavedRequest | SavedResponse

/** What the reading of a message depends on, beside its text. */
export interface MessageOptions {
  /** Stands in for a missing Host. */
  readonly origin?: string
  /** The request that a response answers. */
  readonly request?: SavedRequest
  /** The caller will not look at the body, so one that does not fit its Content-Length is no error. */
  readonly bodyUnused?: boolean
}
