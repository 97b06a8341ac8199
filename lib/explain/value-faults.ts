// The sender had the same message, but found a field's value in another way.
import { fromLatin1 } from '../bytes.js'
import { createDigestField } from '../digest/content-digest.js'
import type { Component } from '../rfc9421/component.js'
import { sectionOf } from '../rfc9421/field-value.js'
import { isDerived } from '../rfc9421/signature-base.js'
import { type Edit, type Fault, isComplete } from './guess.js'
import { type HintCode, orNothingLater } from './hint.js'
import type { Subject } from './subject.js'

/** A fault that concerns one component is tried for this many components. */
const MOST_COMPONENTS = 24
/** How many of a joined field's members its first line may have held. */
const FIRST_LINE_MEMBER_COUNTS = [1, 2, 3]
const LINE_SEPARATOR = ', '
const BARE_BASE64 = /^[\w+/-]+=*$/

/** Its hint reads "The sender `cause`: ... It must `cure`." */
interface ValueFault {
  readonly code: HintCode
  readonly slot?: string
  readonly edit: Edit
  readonly cause: string
  readonly cure: string
}

export function valueFault({ code, slot, edit, cause, cure }: ValueFault): Fault {
  return {
    code,
    slot,
    vary: ({ edits }) => ({ edits: [...edits, edit] }),
    tell: ({ sides }) => `The sender ${cause}: ${sides}. It must ${cure}.`,
  }
}

function findLines({ view }: Subject, component: Component): string[] | undefined {
  if (isDerived(component)) {
    return undefined
  }
  const source = component.req && view.kind === 'response' ? view.request : view
  return source && sectionOf(source, component)?.lines(component.name)
}

/** Whether a component's value is a field's lines, joined. */
function isPlainField(component: Component): boolean {
  return !isDerived(component) && !component.sf && !component.bs && component.member === undefined
}

export function repeatedFieldFaults(subject: Subject): Fault[] {
  const cure = `join all the lines with a comma and a space (${subject.citations.field})`
  const firstOnly = 'signed only the first line of a repeated field'

  function linesFault(cause: string, combine: (lines: string[]) => string | undefined): Fault {
    const edit: Edit = (component) => {
      const lines = isPlainField(component) ? findLines(subject, component) : undefined
      return lines && lines.length > 1 ? combine(lines) : undefined
    }
    return valueFault({ code: 'repeated_field', edit, cause, cure })
  }

  // Fetch and many proxies join the lines, after which any comma may be the seam.
  function seamFault(joined: Component, count: number): Fault {
    const edit: Edit = (component, value) =>
      component === joined ? value?.split(LINE_SEPARATOR, count).join(LINE_SEPARATOR) : undefined
    return valueFault({ code: 'repeated_field', slot: joined.id, edit, cause: firstOnly, cure })
  }

  const withCommas = subject.covered.list
    .filter((component, index) => isPlainField(component) && subject.values[index]?.includes(LINE_SEPARATOR))
    .slice(0, MOST_COMPONENTS)
  return [
    linesFault(firstOnly, (lines) => lines[0]),
    linesFault('signed only the last line of a repeated field', (lines) => lines.at(-1)),
    linesFault('put no space between the lines of a repeated field', (lines) => lines.join(',')),
    ...withCommas.flatMap((joined) => FIRST_LINE_MEMBER_COUNTS.map((count) => seamFault(joined, count))),
  ]
}

/** An edit of the components that have no value on this side. */
function fillAbsent(fill: (component: Component) => string | undefined): Edit {
  return (component, value) => (value === undefined ? fill(component) : undefined)
}

export function absentAsEmptyFault(subject: Subject): Fault {
  return valueFault({
    code: 'empty_value',
    edit: fillAbsent((component) => (findLines(subject, component) ? undefined : '')),
    cause: 'signed an absent component as an empty string',
    cure: `cover only what the message has (${subject.citations.base})`,
  })
}

/** The sender may have encoded such a base as UTF-8, or with one byte for each character. */
export function nonAsciiFaults(subject: Subject, cure: string): Fault[] {
  const asUtf8 = valueFault({
    code: 'non_ascii',
    edit: fillAbsent((component) => findLines(subject, component)?.join(LINE_SEPARATOR)),
    cause: 'put text that is not printable ASCII into the base',
    cure,
  })
  const asLatin1: Fault = { ...asUtf8, vary: (guess) => ({ ...asUtf8.vary(guess), encode: fromLatin1 }) }
  return [asUtf8, asLatin1]
}

/** The fields that follow from the body can be worked out although they did not arrive. */
export async function unsentFieldFaults({ view, values }: Subject): Promise<Fault[]> {
  const body = isComplete(values) ? undefined : await orNothingLater(() => view.body.read())
  if (!body) {
    return []
  }
  const faults: Fault[] = []
  for (const algorithm of ['sha-256', 'sha-512']) {
    const computed = new Map([
      ['content-digest', await createDigestField(body, [algorithm])],
      ['content-length', `${body.length}`],
    ])
    faults.push(
      valueFault({
        code: 'unsent_field',
        edit: fillAbsent(({ id }) => computed.get(id)),
        cause: 'signed a field that did not arrive',
        cure: 'send every field that it covers',
      }),
    )
  }
  return faults
}

/** The sender signed a Digest as RFC 3230 has it, and sent only the base64. */
export function unnamedDigestFaults(): Fault[] {
  return ['SHA-256', 'SHA-512'].map((algorithm) =>
    valueFault({
      code: 'digest_syntax',
      edit: ({ id }, value) =>
        id === 'digest' && value && BARE_BASE64.test(value) ? `${algorithm}=${value}` : undefined,
      cause: `signed Digest with ${algorithm}= in front, and sent it without`,
      cure: 'send the value that it signs',
    }),
  )
}

/** The sender could not derive a component, or the field was set only after signing. */
export function emptiedFaults({ covered, values }: Subject): Fault[] {
  const withValue = covered.list.filter((_, index) => values[index]).slice(0, MOST_COMPONENTS)
  return withValue.map((emptied) =>
    valueFault({
      code: 'empty_value',
      slot: `empty ${emptied.id}`,
      edit: (component) => (component === emptied ? '' : undefined),
      cause: 'signed a component as an empty string',
      cure: 'sign the value that is sent',
    }),
  )
}
