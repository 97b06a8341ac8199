import { fail, failFrom } from '../errors.js'
import { memoize } from '../memo.js'
import { type Item, parseItem, serializeMember, serializeParameters } from '../message/structured-fields.js'
import { DERIVED } from './derived.js'

/** A component identifier (RFC 9421 section 2) that is known to be well formed. */
export interface Component {
  readonly name: string
  /** As in the base: `"@query-param";name="id"`. */
  readonly wire: string
  /** As callers write it: `@query-param;name="id"`. */
  readonly text: string
  /** `text` with its parameters sorted, since their order does not tell two identifiers apart. */
  readonly id: string
  readonly req: boolean
  readonly tr: boolean
  readonly sf: boolean
  readonly bs: boolean
  /** The `key` of a field or the `name` of `@query-param`. */
  readonly member: string | undefined
}

/** A component that a caller named. With a trailing `?` it counts only if the message has it. */
export interface Wanted {
  readonly component: Component
  readonly optional: boolean
}

/** The covered components of one signature. */
export interface Covered {
  readonly list: readonly Component[]
  readonly ids: ReadonlySet<string>
  readonly texts: readonly string[]
  /** The Inner List, without parameters. */
  readonly wire: string
}

export function toComponent(item: Item): Component {
  const [name, parameters] = item
  const wire = serializeMember(item)
  const derived = typeof name === 'string' && Object.hasOwn(DERIVED, name)
  if (typeof name !== 'string' || !(derived || /^[a-z\d!#$%&'*+.^_`|~-]+$/.test(name))) {
    fail('invalid_component', `${wire} is not a derived component or a lower-case field name`)
  }
  const selector = name === '@query-param' ? 'name' : derived ? '' : 'key'
  const member = parameters.get(selector) as string | undefined
  const [req, tr, sf, bs] = ['req', 'tr', 'sf', 'bs'].map((flag) => parameters.has(flag)) as [
    boolean,
    boolean,
    boolean,
    boolean,
  ]
  const flags = derived ? /^req$/ : /^(req|tr|sf|bs)$/
  const understood = [...parameters].every(([key, value]) =>
    key === selector ? typeof value === 'string' : value === true && flags.test(key),
  )
  if (!understood || (member === undefined ? selector === 'name' : bs) || (bs && sf)) {
    fail('invalid_component', `${wire} has a missing, unknown or conflicting parameter`)
  }
  const text = name + serializeParameters(parameters)
  return { name, wire, text, id: name + serializeParameters([...parameters].sort()), req, tr, sf, bs, member }
}

/** Reads `content-type`, `@path;req`, `"@path";req` or `authorization?`. The name may be in any case. */
export const parseWanted: (text: string) => Wanted = /* @__PURE__ */ memoize((text) => {
  const [, , name = '', parameters, optional] = /^("?)([^;"?]*)\1(;.*?)?(\?)?$/.exec(text) ?? []
  try {
    return {
      component: toComponent(parseItem(`"${name.toLowerCase()}"${parameters ?? ''}`)),
      optional: !!optional,
    }
  } catch (cause) {
    failFrom(cause, 'invalid_component', `${JSON.stringify(text)} is not a component identifier`)
  }
})

export function toCovered(list: readonly Component[]): Covered {
  const ids = new Set<string>()
  for (const { id, wire } of list) {
    // Section 2.5, step 2.1.
    if (ids.has(id)) fail('invalid_component', `${wire} is covered twice`)
    ids.add(id)
  }
  const texts = Object.freeze(list.map(({ text }) => text))
  return { list, ids, texts, wire: `(${list.map(({ wire }) => wire).join(' ')})` }
}
