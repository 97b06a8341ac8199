// The sender had the same values, but wrote the base in another way.
import { type BareItem, serializeParameters } from '../message/structured-fields.js'
import type { Fault, Subject } from './guess.js'
import { firstDifference, type HintCode, quote } from './hint.js'

/** Up to this many parameters, every order is tried. */
const PERMUTED = 5

function signedAs(subject: Subject, code: HintCode, serialized: string, how: string): Fault {
  const at = firstDifference(serialized, subject.signatureParams)
  return {
    code,
    slot: '@signature-params',
    vary: () => ({ serialized }),
    tell: () =>
      `The sender wrote @signature-params ${how}: it signed ${quote(serialized, at)}, this side has ${quote(subject.signatureParams, at)}. It must sign the strict form of what it sends in Signature-Input (RFC 9421 section 2.3).`,
  }
}

const parametersOf = ({ entry }: Subject): string[] =>
  Object.entries(entry.params).map(([name, value]) => serializeParameters([[name, value as BareItem]]))

const reordered = (subject: Subject, order: readonly string[]): Fault =>
  signedAs(
    subject,
    'parameter_order',
    subject.covered.serialized + order.join(''),
    'in another order than it sent',
  )

/** The member of Signature-Input as it is on the wire. */
function asSent({ view, entry }: Subject): string[] {
  const members = (view.field('signature-input') as string).match(
    /(?:"[^"\\]*(?:\\.[^"\\]*)*"?|[^,"]+)+/g,
  ) as string[]
  const start = `${entry.label}=`
  return members
    .map((member) => member.trim())
    .filter((member) => member.startsWith(start))
    .slice(0, 1)
    .map((member) => member.slice(start.length))
}

export function layoutFaults(subject: Subject): Fault[] {
  const { serialized: wire, list } = subject.covered
  const parameters = parametersOf(subject)
  const spacings = [
    ...asSent(subject),
    wire + parameters.map((parameter) => parameter.replace(';', '; ')).join(''),
    `(${list.map((component) => component.serialized).join(', ')})${parameters.join('')}`,
  ]
  return [
    {
      code: 'trailing_newline',
      vary: () => ({ endsInNewline: true }),
      tell: () =>
        'The sender put a newline after @signature-params, where the base ends without one. It must leave it off (RFC 9421 section 2.5).',
    },
    {
      code: 'crlf',
      vary: () => ({ newline: '\r\n' }),
      tell: () =>
        "The sender ended the base's lines with CRLF, this side with LF. It must use LF alone (RFC 9421 section 2.5).",
    },
    ...spacings.map((serialized) => signedAs(subject, 'parameter_spacing', serialized, 'with other spacing')),
    reordered(subject, parameters.toSorted()),
    reordered(subject, parameters.toReversed()),
  ]
}

const permutations = (items: readonly string[]): string[][] =>
  items.length
    ? items.flatMap((item, index) => permutations(items.toSpliced(index, 1)).map((rest) => [item, ...rest]))
    : [[]]

/** Every order of a few parameters, or each way to move one of several more. */
export function orderFaults(subject: Subject): Fault[] {
  const all = parametersOf(subject)
  if (all.length > 2 * PERMUTED) return []
  const orders =
    all.length > PERMUTED
      ? all.flatMap((moved, from) => all.map((_, to) => all.toSpliced(from, 1).toSpliced(to, 0, moved)))
      : permutations(all)
  return orders.map((order) => reordered(subject, order))
}
