// How a probe is written. The tables are in probes/.
//
// Text in a row may hold these, which are filled in for each message:
//
//   {method} {scheme} {authority} {origin}   those of the request
//   {path}                                   the path that was given, to which a row's `path` is added
//   {now} {nonce} {keyid} {alg}              the clock, a random value, and the key's name and algorithm
//   {other-alg}                              a registered algorithm that is not the key's
//   {sha-256} {sha-512}                      a Content-Digest member for the body
//   {other-sha-256} {other-sha-512}          the same, for another body
//
// An edit may also hold {created} and {expires}. `fields` may hold {label}, {input} and {signature}, and
// {second-input} and {second-signature} if there is a `second` signature.
import type { RegisteredAlgorithm } from '../algorithms/names.js'
import type { BareItem, FieldTypes, ImportOptions } from '../index.js'

export const OPERATIONS = ['verify', 'base', 'sign'] as const
export type Operation = (typeof OPERATIONS)[number]

export const POLICY_TOPICS = ['body', 'fresh', 'replay', 'coverage'] as const
export type PolicyTopic = (typeof POLICY_TOPICS)[number]

/** How a message differs from the plain request. All text has one character for each byte. */
export interface MessageRecipe {
  readonly method?: string
  /** A whole other URL. */
  readonly url?: string
  /** The request line's target, where it is not in origin form. */
  readonly target?: string
  /** What is added to the path. */
  readonly path?: string
  /** With its `?`; empty for none. */
  readonly query?: string
  /** With a status, the message is a response. */
  readonly status?: number
  /** Field lines. The value is all that follows the first colon and space. */
  readonly headers?: readonly string[]
  readonly trailers?: readonly string[]
  /** `true` is any body: for a server, the one that was given. */
  readonly body?: string | true
}

/** The ways to make a signature other than the usual one. `signatures.ts` has each. */
export type SigningVariant =
  | 'first-bit-flipped'
  | 'last-bit-flipped'
  | 'truncated'
  | 'extended'
  | 'empty'
  | 'zeros'
  | 'stranger'
  | 'public-key-as-secret'
  | 'final-newline'
  | 'crlf'
  | 'without-params'
  | 'short-r'
  | 'high-s'

/** A message and its signature. */
export interface Recipe extends MessageRecipe {
  /** The request that a response answers. */
  readonly request?: MessageRecipe
  readonly fieldTypes?: FieldTypes
  /**
   * Lines of the signature base, exactly as they are signed. They join the lines that every probe covers.
   * An identifier alone is listed in Signature-Input, but gets no line.
   */
  readonly covers?: readonly string[]
  /** Which of the components that every probe covers are left out. */
  readonly omits?: readonly string[] | 'all'
  /** `null` leaves one out. A number in `created` or `expires` is seconds from now. */
  readonly params?: Readonly<Record<string, BareItem | null>>
  readonly reversesParams?: true
  readonly label?: string
  readonly alg?: RegisteredAlgorithm
  /** Other settings for the same private key. */
  readonly signsWith?: Pick<ImportOptions, 'alg' | 'saltLength' | 'dsaEncoding'>
  readonly signing?: SigningVariant
  /** Whose key makes a second signature. */
  readonly second?: 'own' | 'stranger'
  /** A change to the covered components and parameters: in both the base and the field, or in the field alone. */
  readonly editsBeforeSigning?: readonly [from: string, to: string]
  readonly editsAfterSigning?: readonly [from: string, to: string]
  /** The lines that carry the signature, where they are not the usual two. */
  readonly fields?: readonly string[]
  readonly hasFieldsInTrailers?: true
  /** The message must pass once. The probe is then the same signature, with these changes to the message. */
  readonly again?: MessageRecipe
  /** A server could not be sent this, or would be free to answer either way. */
  readonly isForLibraries?: true
}

/** A control that passes, with one thing changed: the row's recipe replaces those members of its control's. */
export interface ProbeRow extends Recipe {
  readonly about: string
  /** The name of a valid row. Default: `plain`. */
  readonly control?: string
  /** Default: `must`, or `policy` for a row of policy. */
  readonly level?: 'should' | 'observed'
  /** Default: all that can be asked about such a row. */
  readonly ops?: readonly Operation[]
  /** The feature whose plainest use this is. A server that refuses the row is taken to lack it. */
  readonly introduces?: string
  /** A library that refuses the row is taken to lack the feature too, though `lacks` has no name for it. */
  readonly isOptional?: true
  /** What an implementation probably does, if it accepts this row. */
  readonly slip?: string
  /** The word of `--expect` that makes a row of policy count. */
  readonly topic?: PolicyTopic
}

export type ProbeRows = Readonly<Record<string, ProbeRow>>

/** The rows of one section, by name. */
export interface ProbeTable {
  /** Such as `RFC 9421 2.1`. */
  readonly section: string
  readonly title: string
  /** These are accepted, and have exactly this base. */
  readonly valid?: ProbeRows
  /** No base exists for these. `covers` is what a careless implementation would make. */
  readonly invalid?: ProbeRows
  /** These are not what the key signed, and are refused. */
  readonly tamper?: ProbeRows
  /** The application decides whether to refuse these. */
  readonly policy?: ProbeRows
}
