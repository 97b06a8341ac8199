// The sender had the same message, but derived a component's value in another way.

import { createDigestField } from '../digest/content-digest.js'
import { fromBase64 } from '../encodings.js'
import type { MessageView } from '../message/view.js'
import type { Component } from '../rfc9421/component.js'
import { sectionOf } from '../rfc9421/field-value.js'
import { findValue } from '../rfc9421/signature-base.js'
import type { Edit, Fault, Guess, Subject } from './guess.js'
import { type HintCode, orNothingLater } from './hint.js'

/** Faults that concern one component are tried for this many components. */
const EACH = 24

const edit = (code: HintCode, change: Edit, cause: string, cure: string, slot?: string): Fault => ({
  code,
  slot,
  vary: ({ edits }) => ({ edits: [...edits, change] }),
  tell: ({ sides }) => `The sender ${cause}: ${sides}. It must ${cure}.`,
})

const named =
  (name: string, change: (value: string, component: Component) => string | undefined): Edit =>
  (component, value) =>
    component.name === name && value !== undefined ? change(value, component) : undefined

const sourceLines = (view: MessageView | undefined, name: string, tr: boolean) =>
  view && sectionOf(view, { tr })?.lines(name)

const linesOf = ({ view }: Subject, { name, req, tr }: Component): string[] | undefined =>
  name[0] === '@' ? undefined : sourceLines(req && view.kind === 'response' ? view.request : view, name, tr)

function queryFaults({ request }: Subject): Fault[] {
  const pairs = (request?.target?.query ?? '').slice(1).split('&')
  const sent = new Map(pairs.map((pair) => [pair.split('=', 1)[0], pair.replace(/^[^=]*=?/, '')]))
  const asSent = (_: string, { member }: Component) => sent.get(member)
  const encodings = [
    ['decoded a query parameter and did not encode it again', (value: string) => decodeURIComponent(value)],
    ['did not decode and encode a query parameter', asSent],
    ["wrote a query parameter's spaces as +", (value: string) => value.replaceAll('%20', '+')],
  ] as const
  const partial = 'sign the whole absolute URI (RFC 9421 section 2.2.2)'
  const addMark = (value: string) => (value.includes('?') ? value : `${value}?`)
  return [
    ...encodings.map(([cause, change]) =>
      edit(
        'decoded_query_param',
        named('@query-param', change),
        cause,
        'encode it as RFC 9421 section 2.2.8 says',
      ),
    ),
    edit(
      'question_mark',
      named('@query', (value) => value.slice(1)),
      'left the ? off the query',
      'keep it (RFC 9421 section 2.2.7)',
      '@query',
    ),
    ...['@request-target', '@target-uri'].map((name) =>
      edit(
        'question_mark',
        named(name, addMark),
        'added a ? where there is no query',
        'sign the target as it is sent',
        name,
      ),
    ),
    edit(
      'trailing_slash',
      named('@target-uri', (value) => value.replace(/^(\w+:\/\/[^/?]*)\/(?=\?|$)/, '$1')),
      'left the / off an empty path',
      'sign the URL as it is sent',
      '/',
    ),
    edit(
      'partial_target_uri',
      named('@target-uri', (value) => value.replace(/^\w+:\/\/[^/?]*/, '')),
      'left out the scheme and authority',
      partial,
    ),
    edit(
      'partial_target_uri',
      named('@target-uri', (value) => value.replace(/^(\w+:\/\/[^/?]*)[^?]*\??/, '$1')),
      'left out the path',
      partial,
    ),
  ]
}

function repeatedFaults(subject: Subject): Fault[] {
  const fault = (change: Edit, cause: string, slot?: string) =>
    edit(
      'repeated_field',
      change,
      `${cause} of a repeated field`,
      'join all the lines with a comma and a space (RFC 9421 section 2.1)',
      slot,
    )
  const isPlain = ({ name, sf, bs, member }: Component) =>
    name[0] !== '@' && !sf && !bs && member === undefined
  const lines = (component: Component) => {
    const found = isPlain(component) ? linesOf(subject, component) : undefined
    return found && found.length > 1 ? found : undefined
  }
  const first = 'signed only the first line'
  return [
    fault((component) => lines(component)?.[0], first),
    fault((component) => lines(component)?.at(-1), 'signed only the last line'),
    fault((component) => lines(component)?.join(','), 'put no space between the lines'),
    // Fetch and many proxies join the lines, after which any comma may be the seam.
    ...subject.covered.list
      .filter((component, index) => isPlain(component) && subject.values[index]?.includes(', '))
      .slice(0, EACH)
      .flatMap((joined) =>
        [1, 2, 3].map((count) =>
          fault(
            (component, value) => (component === joined ? value?.split(', ', count).join(', ') : undefined),
            first,
            joined.id,
          ),
        ),
      ),
  ]
}

function parameterFaults({ view }: Subject): Fault[] {
  const ignoring = [
    ['req', { req: false }, '2.4'],
    ['key', { member: undefined }, '2.1.2'],
    ['bs', { bs: false }, '2.1.3'],
    ['sf', { sf: false }, '2.1.1'],
    ['tr', { tr: false }, '2.1.4'],
  ] as const
  return ignoring.map(([name, without, section]) =>
    edit(
      'ignored_parameter',
      (component) =>
        component.id.includes(`;${name}`) ? findValue(view, { ...component, ...without }) : undefined,
      `ignored the ;${name} parameter`,
      `apply it (RFC 9421 section ${section})`,
      name,
    ),
  )
}

/** Faults for the components that have no value here. */
async function absenceFaults(subject: Subject): Promise<Fault[]> {
  const { view, values } = subject
  if (!values.includes(undefined)) return []
  const raw = (component: Component) => linesOf(subject, component)?.join(', ')
  const absent =
    (fill: (component: Component) => string | undefined): Edit =>
    (component, value) =>
      value === undefined ? fill(component) : undefined
  const nonAscii = edit(
    'non_ascii',
    absent(raw),
    'put text that is not printable ASCII into the base',
    'cover the field with ;bs (RFC 9421 section 2.1.3)',
  )
  const asBytes = (base: string) => fromBase64(btoa(base))
  const faults = [
    edit(
      'empty_value',
      absent((component) => (raw(component) === undefined ? '' : undefined)),
      'signed an absent component as an empty string',
      'cover only what the message has (RFC 9421 section 2.5)',
    ),
    nonAscii,
    { ...nonAscii, vary: (guess: Guess) => ({ ...nonAscii.vary(guess), encode: asBytes }) },
  ]
  const body = await orNothingLater(() => view.body.read())
  if (!body) return faults
  for (const hash of ['sha-256', 'sha-512']) {
    const computed = new Map([
      ['content-digest', await createDigestField(body, [hash])],
      ['content-length', `${body.length}`],
    ])
    faults.push(
      edit(
        'unsent_field',
        absent(({ id }) => computed.get(id)),
        'signed a field that did not arrive',
        'send every field that it covers',
      ),
    )
  }
  return faults
}

export const valueFaults = async (subject: Subject): Promise<Fault[]> => [
  ...queryFaults(subject),
  ...repeatedFaults(subject),
  ...parameterFaults(subject),
  ...(await absenceFaults(subject)),
]

/** The sender could not derive a component, or the field was set only after signing. */
export const emptyFaults = ({ covered, values }: Subject): Fault[] =>
  covered.list
    .filter((_, index) => values[index])
    .slice(0, EACH)
    .map((emptied) =>
      edit(
        'empty_value',
        (component) => (component === emptied ? '' : undefined),
        'signed a component as an empty string',
        'sign the value that is sent',
        `empty ${emptied.id}`,
      ),
    )
