import { fail, failFrom } from '../errors.js'
import { checkLimit, DEFAULT_LIMITS, type Limits } from '../limits.js'
import { Cache, lazy } from '../memo.js'
import { cleanLine, type FieldLookup, indexFields } from './fields.js'
import {
  type Dictionary,
  parseDictionary,
  parseItem,
  parseList,
  serializeDictionary,
  serializeList,
  serializeMember,
} from './structured-fields.js'
import type { Fields, FieldType } from './types.js'

const LINE_SEPARATOR = ', '

/** A field's value as a Structured Field. It is parsed once, however often it is covered. */
export class StructuredField {
  readonly #name: string
  readonly #value: string
  readonly #wholeValues = new Cache<string>()
  readonly #memberValues = new Cache<string | undefined>()

  constructor(name: string, value: string) {
    this.#name = name
    this.#value = value
  }

  readonly dictionary: () => Dictionary = lazy(() => {
    try {
      return parseDictionary(this.#value)
    } catch (cause) {
      fail('invalid_component', `"${this.#name}" is not a valid dictionary`, cause)
    }
  })

  /** The strict serialization of the whole field (RFC 9651 section 4.1). */
  serialize(type: FieldType): string {
    return this.#wholeValues.get(type, () => {
      if (type === 'dictionary') {
        return serializeDictionary(this.dictionary())
      }
      try {
        return type === 'list'
          ? serializeList(parseList(this.#value))
          : serializeMember(parseItem(this.#value))
      } catch (cause) {
        failFrom(cause, 'invalid_component', `"${this.#name}" is not a valid ${type}`)
      }
    })
  }

  /** The strict serialization of one member of a Dictionary; `undefined` if it has none under that key. */
  serializeMember(key: string): string | undefined {
    return this.#memberValues.get(key, () => {
      const member = this.dictionary().get(key)
      return member && serializeMember(member)
    })
  }
}

/** A message's header section or trailer section. Names are in lower case. */
export class FieldSection {
  readonly limits: Limits
  readonly #lookup: FieldLookup
  #structured?: Cache<StructuredField | undefined>

  constructor(lookup: FieldLookup, limits: Limits) {
    this.#lookup = lookup
    this.limits = limits
  }

  /** A field's lines, cleaned; `undefined` if it is absent. */
  lines(name: string): string[] | undefined {
    const lines = this.#lookup(name)
    if (!lines) {
      return undefined
    }
    let size = LINE_SEPARATOR.length * (lines.length - 1)
    for (const line of lines) {
      size += line.length
    }
    checkLimit(size, this.limits, 'fieldBytes')
    return lines.map(cleanLine)
  }

  /** A field's combined value (RFC 9421 section 2.1); `undefined` if it is absent. */
  value(name: string): string | undefined {
    const lines = this.lines(name)
    return lines?.length === 1 ? lines[0] : lines?.join(LINE_SEPARATOR)
  }

  /** `undefined` if the field is absent. */
  structured(name: string): StructuredField | undefined {
    this.#structured ??= new Cache()
    return this.#structured.get(name, () => {
      const value = this.value(name)
      return value === undefined ? undefined : new StructuredField(name, value)
    })
  }
}

/** Headers that a caller passes without their message. */
export function toSection(fields: Fields | undefined, limits: Limits = DEFAULT_LIMITS): FieldSection {
  return new FieldSection(indexFields(fields ?? []), limits)
}
