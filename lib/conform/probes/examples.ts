// The examples of RFC 9421, from spec-vectors/rfc9421.json. Each keeps the values that the RFC prints, and is
// signed anew, since a library that takes no clock could refuse a signature from 2021.

import type { RegisteredAlgorithm } from '../../algorithms/names.js'
import type { FieldTypes } from '../../index.js'
import type { FieldLine } from '../../message/types.js'
import type { MessageRecipe, ProbeRow, ProbeTable } from '../table.js'

/** A message of a vector file. spec-vectors/README.md describes the format. */
export interface VectorMessage {
  readonly method?: string
  readonly url?: string
  readonly target?: string
  readonly status?: number
  readonly headers: readonly FieldLine[]
  readonly trailers?: readonly FieldLine[]
  readonly body: string | null
}

interface RfcExample {
  /** It starts with the section. */
  readonly name: string
  readonly request?: VectorMessage
  readonly response?: VectorMessage
  readonly options?: { readonly fieldTypes?: FieldTypes }
}

/** What is read of spec-vectors/rfc9421.json. */
export interface RfcVectors {
  readonly keys: Readonly<Record<string, { readonly alg: RegisteredAlgorithm }>>
  readonly components: readonly (RfcExample & { readonly values: Readonly<Record<string, string>> })[]
  readonly cases: readonly (RfcExample & { readonly keyid: string; readonly base?: string })[]
}

const SIGNATURE_FIELD = /^signature(-input)?$/i
const NOT_IN_NAME = /[^a-z\d.]+/g
const SECTION = /^[\w.]+/

function toLines(fields: readonly FieldLine[] = []): string[] {
  return fields.filter(([name]) => !SIGNATURE_FIELD.test(name)).map(([name, value]) => `${name}: ${value}`)
}

function toRecipe({ headers, trailers, body, ...startLine }: VectorMessage): MessageRecipe {
  return { ...startLine, headers: toLines(headers), trailers: toLines(trailers), body: body ?? undefined }
}

function toEntry(example: RfcExample, signature: Pick<ProbeRow, 'covers' | 'alg'>): [string, ProbeRow] {
  const { name, request, response, options } = example
  const message = response ?? request
  const row: ProbeRow = {
    about: `The RFC's example: ${name}`,
    isForLibraries: true,
    ...(message && toRecipe(message)),
    request: response && request && toRecipe(request),
    fieldTypes: options?.fieldTypes,
    omits: 'all',
    ...signature,
  }
  return [`rfc-${name.toLowerCase().replace(NOT_IN_NAME, '-')}`, row]
}

/** One table for each section that has an example. */
export function toExampleTables({ keys, components, cases }: RfcVectors): ProbeTable[] {
  const ofComponents = components.map((example) => {
    const covers = Object.entries(example.values).map(([identifier, value]) => `${identifier}: ${value}`)
    return { example, signature: { covers } }
  })
  const ofSignatures = cases.flatMap((example) => {
    const covers = example.base?.split('\n').slice(0, -1)
    return covers ? [{ example, signature: { covers, alg: keys[example.keyid]?.alg } }] : []
  })
  return [...ofComponents, ...ofSignatures].map(({ example, signature }) => ({
    section: `RFC 9421 ${SECTION.exec(example.name)?.[0]}`,
    title: 'Examples',
    valid: Object.fromEntries([toEntry(example, signature)]),
  }))
}
