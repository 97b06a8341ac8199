// What the sender may have signed: this side's reading of the message, with faults applied.

import { type Bytes, utf8 } from '../bytes.js'
import type { Verifier } from '../keys/types.js'
import type { Target } from '../message/target.js'
import { type MessageView, type RequestView, requestOf } from '../message/view.js'
import type { Component } from '../rfc9421/component.js'
import { deriveFromRequestLine } from '../rfc9421/derived.js'
import { findValue } from '../rfc9421/signature-base.js'
import type { Rfc9421Candidate, SignatureParts } from '../rfc9421/signature-fields.js'
import { type HintCode, orNothing, orNothingLater } from './hint.js'
import type { HintNames } from './names.js'

/** Each covered component's value; `undefined` where there is none. */
export type Values = readonly (string | undefined)[]

/** One signature, as this side reads it. */
export interface Subject extends SignatureParts {
  readonly view: MessageView
  /** The message itself, or the request that it answers. */
  readonly request?: RequestView
  readonly entry: Rfc9421Candidate
  readonly values: Values
  readonly names: HintNames
}

/** Returns the sender's value for a component, or `undefined` to leave it. */
export type Edit = (component: Component, value: string | undefined) => string | undefined

export interface Guess {
  readonly target?: Target
  readonly edits: readonly Edit[]
  /** The value of `@signature-params`. */
  readonly serialized: string
  readonly newline: string
  readonly endsInNewline: boolean
  /** In place of UTF-8. */
  readonly encode?: (base: string) => Bytes
  readonly signature: Bytes
  readonly key?: Verifier
}

/** What a fault's message can say, once the signature has verified under it. */
export interface Finding {
  /** The components that the fault changed. */
  readonly components: string
  readonly names: HintNames
  /** The first of them, with each side's value. */
  readonly sides: string
  readonly guess: Guess
}

/** A small variation on this side's reading. Two with the same `slot`, by default their code, exclude each other. */
export interface Fault {
  readonly code: HintCode
  readonly slot?: string
  vary(guess: Guess): Partial<Guess>
  tell(finding: Finding): string
}

export function readSubject(view: MessageView, entry: Rfc9421Candidate, names: HintNames): Subject {
  const opened = entry.parts()
  const values = opened.covered.list.map((component) => orNothing(() => findValue(view, component)))
  return { ...opened, view, request: requestOf(view), entry, values, names }
}

export function toGuess(subject: Subject, key?: Verifier, faults: readonly Fault[] = []): Guess {
  const { request, signatureParams: serialized, signature } = subject
  const guess = {
    target: request?.target,
    edits: [],
    serialized,
    newline: '\n',
    endsInNewline: false,
    signature,
    key,
  }
  for (const fault of faults) Object.assign(guess, fault.vary(guess))
  return guess
}

function fromTarget(
  { view, request }: Subject,
  { name, req, id }: Component,
  target?: Target,
): string | undefined {
  if (!request || !target || target === request.target || req === (view === request)) return undefined
  if (/^host(;req)?$/.test(id) && target.authority !== request.target?.authority) return target.authority
  return deriveFromRequestLine({ ...request, target }, name)
}

export const valuesOf = (subject: Subject, { target, edits }: Guess): Values =>
  subject.covered.list.map((component, index) =>
    edits.reduce(
      (value, edit) => orNothing(() => edit(component, value)) ?? value,
      fromTarget(subject, component, target) ?? subject.values[index],
    ),
  )

/** RFC 9421 section 2.5 with nothing checked, since the sender's faults are the point. */
export function layOut({ covered }: Subject, guess: Guess, values: Values): string {
  const lines = covered.list.map(({ serialized }, index) => `${serialized}: ${values[index] ?? '(absent)'}`)
  lines.push(`"@signature-params": ${guess.serialized}`)
  return lines.join(guess.newline) + (guess.endsInNewline ? guess.newline : '')
}

/** This side's base. A component without a value is marked as absent. */
export const ownBase = (subject: Subject): string => layOut(subject, toGuess(subject), subject.values)

export const verifies = async ({ key, signature, encode = utf8 }: Guess, base: string): Promise<boolean> =>
  (await orNothingLater(() => key?.verify(encode(base), signature))) === true
