// What the sender may have signed: this side's reading of the message, with faults applied.
import { type Bytes, utf8 } from '../bytes.js'
import type { Verifier } from '../keys/types.js'
import type { Target } from '../message/target.js'
import type { Component } from '../rfc9421/component.js'
import { verifyBytes } from '../verify/signature.js'
import { type HintCode, orNothing, orNothingLater } from './hint.js'
import type { Subject, Values } from './subject.js'

/** Returns the sender's value for a component, or `undefined` to leave it. */
export type Edit = (component: Component, value: string | undefined) => string | undefined

export interface Guess {
  /** `undefined` for a response whose request is not at hand. */
  readonly target: Target | undefined
  readonly edits: readonly Edit[]
  readonly signatureParams: string | undefined
  /** Whether a line has no space after its colon. */
  readonly lacksSpace: (line: BaseLine) => boolean
  readonly newline: string
  readonly endsInNewline: boolean
  readonly encode: (base: string) => Bytes
  readonly signature: Bytes
  readonly key: Verifier | undefined
}

/** What a fault's message can say, once the signature has verified under it. */
export interface Finding {
  /** The components that the fault changed. */
  readonly components: string
  /** The first of them, with each side's value. */
  readonly sides: string
  readonly guess: Guess
}

/** A small variation on this side's reading. */
export interface Fault {
  readonly code: HintCode
  /** Two faults with the same slot exclude each other. Default: the code. */
  readonly slot?: string
  vary(guess: Guess): Partial<Guess>
  tell(finding: Finding): string
}

/** One line of a base. */
export interface BaseLine {
  /** The whole line, without its line end. */
  readonly text: string
  /** What the line comes from. `undefined` for the line of `@signature-params`. */
  readonly component: Component | undefined
  /** `undefined` if the message has no value for the component. The text then says `(absent)`. */
  readonly value: string | undefined
}

export function toGuess(subject: Subject, key?: Verifier, faults: readonly Fault[] = []): Guess {
  let guess: Guess = {
    target: subject.request?.target,
    edits: [],
    signatureParams: subject.signatureParams,
    lacksSpace: () => false,
    newline: '\n',
    endsInNewline: false,
    encode: utf8,
    signature: subject.signature,
    key,
  }
  for (const fault of faults) {
    guess = { ...guess, ...fault.vary(guess) }
  }
  return guess
}

function isHost({ id }: Component): boolean {
  return id === 'host' || id === 'host;req'
}

/** A component's value under the guessed target; `undefined` if that changes nothing. */
function findGuessedValue(subject: Subject, component: Component, { target }: Guess): string | undefined {
  const { view, request } = subject
  if (!request || !target || target === request.target) {
    return undefined
  }
  const isFromRequest = view.kind === 'request' ? !component.req : component.req
  if (!isFromRequest) {
    return undefined
  }
  if (isHost(component) && target.authority !== request.target.authority) {
    return target.authority
  }
  const { method, requestTarget } = request
  const guessed = subject.derive(component, { method, target, requestTarget })
  // A value that this side refuses to give must not come in by a fault that has no bearing on it.
  return guessed === subject.derive(component, request) ? undefined : guessed
}

export function valuesOf(subject: Subject, guess: Guess): Values {
  return subject.covered.list.map((component, index) => {
    let value = findGuessedValue(subject, component, guess) ?? subject.values[index]
    for (const edit of guess.edits) {
      value = orNothing(() => edit(component, value)) ?? value
    }
    return value
  })
}

export function isComplete(values: Values): boolean {
  return !values.includes(undefined)
}

export function listLines(subject: Subject, values: Values, signatureParams: string | undefined): BaseLine[] {
  const lines: BaseLine[] = subject.covered.list.map((component, index) => {
    const value = values[index]
    return { text: `${subject.lineName(component)}: ${value ?? '(absent)'}`, component, value }
  })
  if (signatureParams !== undefined) {
    lines.push({
      text: `"@signature-params": ${signatureParams}`,
      component: undefined,
      value: signatureParams,
    })
  }
  return lines
}

function withoutSpace({ text, value }: BaseLine): string {
  return value === undefined ? text : text.slice(0, -` ${value}`.length) + value
}

/** RFC 9421 section 2.5 with nothing checked, since the sender's faults are the point. */
export function layOut(subject: Subject, guess: Guess, values: Values): string {
  const lines = listLines(subject, values, guess.signatureParams)
  const base = lines
    .map((line) => (guess.lacksSpace(line) ? withoutSpace(line) : line.text))
    .join(guess.newline)
  return guess.endsInNewline ? base + guess.newline : base
}

/** This side's base. A component without a value is marked as absent. */
export function ownBase(subject: Subject): string {
  return layOut(subject, toGuess(subject), subject.values)
}

export async function isSignedOver(subject: Subject, guess: Guess, base: string): Promise<boolean> {
  const { key, signature, encode } = guess
  if (!key) {
    return false
  }
  const answer = await orNothingLater(() => verifyBytes(key, encode(base), subject.toKeyForm(signature, key)))
  return answer ?? false
}
