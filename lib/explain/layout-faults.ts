// The sender had the same values, but wrote the base in another way.
import { serializeParameter } from '../message/structured-fields.js'
import type { Fault, Guess } from './guess.js'
import { firstDifference, type HintCode, quote } from './hint.js'
import { listPermutations, listSingleMoves } from './orders.js'
import type { Subject } from './subject.js'

/** Up to this many parameters, every order is tried. */
const MOST_PERMUTED = 5
/** Up to this many, each way to move one of them is tried. */
const MOST_MOVED = 10

/** A member of a Dictionary: everything up to a comma that is not inside a String. */
const DICTIONARY_MEMBER = /(?:"[^"\\]*(?:\\.[^"\\]*)*"?|[^,"]+)+/g

export function lineEndFaults({ signatureParams, citations }: Subject): Fault[] {
  const lastLine = signatureParams === undefined ? 'the last line' : '@signature-params'
  return [
    {
      code: 'trailing_newline',
      vary: () => ({ endsInNewline: true }),
      tell: () =>
        `The sender put a newline after ${lastLine}, where the base ends without one. It must leave it off (${citations.base}).`,
    },
    {
      code: 'crlf',
      vary: () => ({ newline: '\r\n' }),
      tell: () =>
        `The sender ended the base's lines with CRLF, this side with LF. It must use LF alone (${citations.base}).`,
    },
  ]
}

export function missingSpaceFaults({ citations }: Subject): Fault[] {
  function fault(lines: string, lacksSpace: Guess['lacksSpace']): Fault {
    return {
      code: 'missing_space',
      vary: () => ({ lacksSpace }),
      tell: () =>
        `The sender put no space after the colon in ${lines}. It must write a colon and one space (${citations.base}).`,
    }
  }

  return [
    fault('each line of the base', () => true),
    fault('a line whose value is empty', ({ value }) => value === ''),
    fault('the line of @signature-params', ({ component }) => component === undefined),
    fault('the line of each component', ({ component }) => component !== undefined),
  ]
}

function signatureParamsFault(subject: Subject, code: HintCode, theirs: string, how: string): Fault {
  const ours = subject.signatureParams ?? ''
  const at = firstDifference(theirs, ours)
  return {
    code,
    slot: '@signature-params',
    vary: () => ({ signatureParams: theirs }),
    tell: () =>
      `The sender wrote @signature-params ${how}: it signed ${quote(theirs, at)}, this side has ${quote(ours, at)}. It must sign the strict form of what it sends in Signature-Input (RFC 9421 section 2.3).`,
  }
}

/** Each signature parameter as it is serialized, with its semicolon. */
function listParameters({ candidate }: Subject): string[] {
  return Object.entries(candidate.params).flatMap(([name, value]) =>
    value === undefined ? [] : serializeParameter(name, value),
  )
}

function orderFault(subject: Subject, parameters: readonly string[]): Fault {
  const theirs = subject.covered.serialized + parameters.join('')
  return signatureParamsFault(subject, 'parameter_order', theirs, 'in another order than it sent')
}

/** The signature's member of Signature-Input, as it is on the wire. */
function findSentInput({ view, candidate }: Subject): string | undefined {
  const members = view.field('signature-input')?.match(DICTIONARY_MEMBER) ?? []
  const start = `${candidate.label}=`
  const own = members.map((member) => member.trim()).find((member) => member.startsWith(start))
  return own?.slice(start.length)
}

/** Other spacings of `@signature-params`, and the two likeliest orders. */
export function signatureParamsFaults(subject: Subject): Fault[] {
  const { serialized, list } = subject.covered
  const parameters = listParameters(subject)
  const withSpaces = serialized + parameters.map((parameter) => parameter.replace(';', '; ')).join('')
  const withCommas = `(${list.map((component) => component.serialized).join(', ')})${parameters.join('')}`
  const spacings = [findSentInput(subject), withSpaces, withCommas].filter((text) => text !== undefined)
  return [
    ...spacings.map((theirs) =>
      signatureParamsFault(subject, 'parameter_spacing', theirs, 'with other spacing'),
    ),
    orderFault(subject, parameters.toSorted()),
    orderFault(subject, parameters.toReversed()),
  ]
}

export function rarerOrderFaults(subject: Subject): Fault[] {
  const parameters = listParameters(subject)
  if (parameters.length > MOST_MOVED) {
    return []
  }
  const orders =
    parameters.length > MOST_PERMUTED ? listSingleMoves(parameters) : listPermutations(parameters)
  return orders.map((order) => orderFault(subject, order))
}
