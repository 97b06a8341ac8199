// The signature that is being explained, in terms that hold for every wire format.
import type { Bytes } from '../bytes.js'
import type { CoveredDigest } from '../digest/covered.js'
import type { Verifier } from '../keys/types.js'
import type { MessageView, RequestView } from '../message/view.js'
import type { Component, CoveredComponents } from '../rfc9421/component.js'
import type { RequestLine } from '../rfc9421/derived.js'
import type { Candidate } from '../rfc9421/signature-fields.js'
import type { Fault } from './guess.js'
import type { Hint } from './hint.js'
import type { HintNames } from './names.js'

/** Each covered component's value; `undefined` where there is none. */
export type Values = readonly (string | undefined)[]

/** The hints cite the rule that a sender broke, and each format has its own specification. */
export interface Citations {
  /** How the lines are put together. */
  readonly base: string
  /** The value of a field. */
  readonly field: string
  readonly authority: string
  readonly path: string
  readonly query: string
  readonly created: string
}

/** One signature, as this side reads it, and the rules of its format. */
export interface Subject {
  readonly view: MessageView
  /** The message itself, or the request that it answers. */
  readonly request: RequestView | undefined
  readonly candidate: Candidate
  readonly covered: CoveredComponents
  readonly values: Values
  /** The value of `@signature-params`, in a format whose base ends with that line. */
  readonly signatureParams: string | undefined
  readonly signature: Bytes
  readonly names: HintNames
  readonly citations: Citations
  /** Where the message states the time of signing. */
  readonly createdName: string
  /** A sentence that says how a sender supplies a required parameter. */
  readonly parameterCure: string

  /** What stands before the colon in a component's line of the base. */
  lineName(component: Component): string
  /** A component's value under another request line; `undefined` if it does not depend on that. */
  derive(component: Component, line: RequestLine): string | undefined
  /** The signature in the form that this key is given. */
  toKeyForm(signature: Bytes, key: Verifier): Bytes
  /** The table of faults that apply to the format, likelier ones first. */
  listFaults(key: Verifier): Promise<Fault[]>
  /** For a signature that this key is shown to have made: whether it states another algorithm. */
  findAlgorithmHint(key: Verifier): Hint | undefined
  /** The required components that are not covered. */
  listGaps(): string[]
  /** The digest that a body would need, if the signature does not cover it. */
  findMissingDigest(): MissingDigest | undefined
  listDigests(): readonly CoveredDigest[]
}

export interface MissingDigest {
  readonly name: string
  /** `required` lists it, so `allowUnsignedBody` would not help. */
  readonly isRequired: boolean
}
