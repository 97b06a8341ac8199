// RFC 9421 section 2: component identifiers.
import { fail, failFrom } from '../errors.js'
import { memoize } from '../memo.js'
import { TOKEN } from '../message/fields.js'
import {
  type BareItem,
  type Item,
  type Parameters,
  parseItem,
  serializeMember,
  serializeParameters,
} from '../message/structured-fields.js'
import { isDerivedName } from './derived.js'

/** A component identifier that is known to be well formed. */
export interface Component {
  readonly name: string
  /** As in the signature base: `"@query-param";name="id"`. */
  readonly serialized: string
  /** As callers write it: `@query-param;name="id"`. */
  readonly text: string
  /** `text` with its parameters sorted, since their order does not tell two identifiers apart. */
  readonly id: string
  /** It is taken from the request that a response answers (section 2.4). */
  readonly req: boolean
  /** It is a trailer field (section 2.1.4). */
  readonly tr: boolean
  /** It is serialized as a strict Structured Field (section 2.1.1). */
  readonly sf: boolean
  /** Each line is wrapped as a Byte Sequence (section 2.1.3). */
  readonly bs: boolean
  /** The part that is covered: the `key` of a Dictionary field, or the `name` of `@query-param`. */
  readonly member: string | undefined
}

/** A component that a caller named. With a trailing `?` it counts only if the message has it. */
export interface WantedComponent {
  readonly component: Component
  readonly optional: boolean
}

/** The covered components of one signature, in order. */
export interface CoveredComponents {
  readonly list: readonly Component[]
  readonly ids: ReadonlySet<string>
  readonly texts: readonly string[]
  /** The Inner List, without the signature's parameters. */
  readonly serialized: string
}

/** The parameters that a kind of component may have (section 6.5.2). */
interface ParameterRules {
  /** Those whose only value is `true`. */
  readonly flags: readonly string[]
  /** The one whose value is a String that chooses a part. */
  readonly selector?: string
}

const FIELD_RULES: ParameterRules = { flags: ['req', 'tr', 'sf', 'bs'], selector: 'key' }
const QUERY_PARAM_RULES: ParameterRules = { flags: ['req'], selector: 'name' }
const OTHER_DERIVED_RULES: ParameterRules = { flags: ['req'] }

/** A caller's spelling of an identifier: the name with or without quotes, any parameters, and perhaps a `?`. */
const WANTED_COMPONENT = /^(?<quote>"?)(?<name>[^;"?]*)\k<quote>(?<parameters>;.*?)?(?<mark>\?)?$/

function isComponentName(name: BareItem): name is string {
  if (typeof name !== 'string') {
    return false
  }
  const isFieldName = TOKEN.test(name) && name === name.toLowerCase()
  return isFieldName || isDerivedName(name)
}

function rulesFor(name: string): ParameterRules {
  if (name === '@query-param') {
    return QUERY_PARAM_RULES
  }
  return isDerivedName(name) ? OTHER_DERIVED_RULES : FIELD_RULES
}

/** Section 2.5, step 2.5: every parameter is understood, and none is at odds with another. */
function hasValidParameters(name: string, parameters: Parameters): boolean {
  const { flags, selector } = rulesFor(name)
  for (const [key, value] of parameters) {
    const isSelector = key === selector && typeof value === 'string'
    const isFlag = flags.includes(key) && value === true
    if (!isSelector && !isFlag) {
      return false
    }
  }
  // Section 2.2.8.
  if (name === '@query-param') {
    return parameters.has('name')
  }
  // Section 2.1: `bs` takes the raw lines, while `sf` and `key` take the parsed value.
  const needsParsing = parameters.has('sf') || parameters.has('key')
  return !(parameters.has('bs') && needsParsing)
}

function byKey([a]: [string, BareItem], [b]: [string, BareItem]): number {
  return a < b ? -1 : 1
}

export function toComponent(item: Item): Component {
  const [name, parameters] = item
  const serialized = serializeMember(item)
  if (!isComponentName(name)) {
    fail('invalid_component', `${serialized} is not a derived component or a lower-case field name`)
  }
  if (!hasValidParameters(name, parameters)) {
    fail('invalid_component', `${serialized} has a missing, unknown or conflicting parameter`)
  }
  const member = parameters.get('key') ?? parameters.get('name')
  return {
    name,
    serialized,
    text: name + serializeParameters(parameters),
    id: name + serializeParameters([...parameters].sort(byKey)),
    req: parameters.has('req'),
    tr: parameters.has('tr'),
    sf: parameters.has('sf'),
    bs: parameters.has('bs'),
    member: typeof member === 'string' ? member : undefined,
  }
}

/** Parses `content-type`, `@path;req`, `"@path";req` or `authorization?`. The name may be in any letter case. */
export const parseWanted: (text: string) => WantedComponent = /* @__PURE__ */ memoize((text) => {
  const { name = '', parameters = '', mark } = WANTED_COMPONENT.exec(text)?.groups ?? {}
  try {
    const component = toComponent(parseItem(`"${name.toLowerCase()}"${parameters}`))
    return { component, optional: mark !== undefined }
  } catch (cause) {
    failFrom(cause, 'invalid_component', `${JSON.stringify(text)} is not a component identifier`)
  }
})

export function parseComponent(text: string): Component {
  return parseWanted(text).component
}

export function toCovered(list: readonly Component[]): CoveredComponents {
  const ids = new Set<string>()
  for (const { id, serialized } of list) {
    // Section 2.5, step 2.1.
    if (ids.has(id)) {
      fail('invalid_component', `${serialized} is covered twice`)
    }
    ids.add(id)
  }
  return {
    list,
    ids,
    texts: Object.freeze(list.map(({ text }) => text)),
    serialized: `(${list.map(({ serialized }) => serialized).join(' ')})`,
  }
}

/** A list with more components at its end. One that is in both stays in its place, and is optional only if both say so. */
export function addWanted(
  wanted: readonly WantedComponent[],
  more: readonly WantedComponent[],
): WantedComponent[] {
  const joined = [...wanted]
  for (const added of more) {
    const index = joined.findIndex(({ component }) => component.id === added.component.id)
    if (index < 0) {
      joined.push(added)
    } else if (!added.optional) {
      joined[index] = added
    }
  }
  return joined
}
