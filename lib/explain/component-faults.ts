// The sender misread what RFC 9421 says of a derived component, or of a component's parameter.
import type { Component } from '../rfc9421/component.js'
import { findValue } from '../rfc9421/signature-base.js'
import type { Edit, Fault } from './guess.js'
import type { Subject } from './subject.js'
import { valueFault } from './value-faults.js'

const NAME_AND_EQUALS_SIGN = /^[^=]*=?/
const ORIGIN = /^\w+:\/\/[^/?]*/
/** Each of these two captures the origin, which stays. */
const ORIGIN_AND_LONE_SLASH = /^(\w+:\/\/[^/?]*)\/(?=\?|$)/
const ORIGIN_AND_PATH = /^(\w+:\/\/[^/?]*)[^?]*\??/

/** Each parameter, what a component is without it, and the section that defines it. */
const COMPONENT_PARAMETERS: readonly { name: string; without: Partial<Component>; section: string }[] = [
  { name: 'req', without: { req: false }, section: '2.4' },
  { name: 'key', without: { member: undefined }, section: '2.1.2' },
  { name: 'bs', without: { bs: false }, section: '2.1.3' },
  { name: 'sf', without: { sf: false }, section: '2.1.1' },
  { name: 'tr', without: { tr: false }, section: '2.1.4' },
]

type Change = (value: string, component: Component) => string | undefined

/** An edit of the components with this name that have a value. */
export function editNamed(name: string, change: Change): Edit {
  return (component, value) =>
    component.name === name && value !== undefined ? change(value, component) : undefined
}

/** Each parameter's value by its name, both as they are written in the query. */
function parseRawQuery(query: string): Map<string | undefined, string> {
  const pairs = query.slice('?'.length).split('&')
  return new Map(pairs.map((pair) => [pair.split('=', 1)[0], pair.replace(NAME_AND_EQUALS_SIGN, '')]))
}

function queryParamFault(cause: string, change: Change): Fault {
  const cure = 'encode it as RFC 9421 section 2.2.8 says'
  return valueFault({ code: 'decoded_query_param', edit: editNamed('@query-param', change), cause, cure })
}

function queryParamFaults({ request }: Subject): Fault[] {
  const sent = parseRawQuery(request?.target.query ?? '')
  return [
    queryParamFault('decoded a query parameter and did not encode it again', decodeURIComponent),
    queryParamFault('did not decode and encode a query parameter', (_, { member }) => sent.get(member)),
    queryParamFault("wrote a query parameter's spaces as +", (value) => value.replaceAll('%20', '+')),
  ]
}

export function addedQuestionMarkFault(name: string): Fault {
  return valueFault({
    code: 'question_mark',
    slot: name,
    edit: editNamed(name, (value) => (value.includes('?') ? value : `${value}?`)),
    cause: 'added a ? where there is no query',
    cure: 'sign the target as it is sent',
  })
}

function questionMarkFaults(): Fault[] {
  return [
    valueFault({
      code: 'question_mark',
      slot: '@query',
      edit: editNamed('@query', (value) => value.slice('?'.length)),
      cause: 'left the ? off the query',
      cure: 'keep it (RFC 9421 section 2.2.7)',
    }),
    addedQuestionMarkFault('@request-target'),
    addedQuestionMarkFault('@target-uri'),
  ]
}

function partialUriFault(cause: string, change: Change): Fault {
  const cure = 'sign the whole absolute URI (RFC 9421 section 2.2.2)'
  return valueFault({ code: 'partial_target_uri', edit: editNamed('@target-uri', change), cause, cure })
}

function targetUriFaults(): Fault[] {
  return [
    valueFault({
      code: 'trailing_slash',
      slot: 'empty path',
      edit: editNamed('@target-uri', (value) => value.replace(ORIGIN_AND_LONE_SLASH, '$1')),
      cause: 'left the / off an empty path',
      cure: 'sign the URL as it is sent',
    }),
    partialUriFault('left out the scheme and authority', (value) => value.replace(ORIGIN, '')),
    partialUriFault('left out the path', (value) => value.replace(ORIGIN_AND_PATH, '$1')),
  ]
}

/** A method's name is case-sensitive. Fetch itself puts only some names into upper case, and not `patch`. */
function methodCaseFaults(): Fault[] {
  const changes: Change[] = [(method) => method.toLowerCase(), (method) => method.toUpperCase()]
  return changes.map((change) =>
    valueFault({
      code: 'method_case',
      edit: editNamed('@method', change),
      cause: 'wrote the method in another letter case',
      cure: 'sign the method exactly as it is sent (RFC 9421 section 2.2.1)',
    }),
  )
}

export function derivedFaults(subject: Subject): Fault[] {
  return [...queryParamFaults(subject), ...questionMarkFaults(), ...targetUriFaults(), ...methodCaseFaults()]
}

export function ignoredParameterFaults({ view }: Subject): Fault[] {
  return COMPONENT_PARAMETERS.map(({ name, without, section }) =>
    valueFault({
      code: 'ignored_parameter',
      slot: name,
      edit: (component) =>
        component.id.includes(`;${name}`) ? findValue(view, { ...component, ...without }) : undefined,
      cause: `ignored the ;${name} parameter`,
      cure: `apply it (RFC 9421 section ${section})`,
    }),
  )
}
