// Turns the tables into probes: one for each row and each operation that can be asked about it.
import { isDerivedName } from '../rfc9421/derived.js'
import { BASE_TABLES } from './probes/base.js'
import { DERIVED_TABLES } from './probes/derived.js'
import { DIGEST_TABLES } from './probes/digests.js'
import { type RfcVectors, toExampleTables } from './probes/examples.js'
import { FIELD_TABLES } from './probes/fields.js'
import { POLICY_TABLES } from './probes/policy.js'
import { SIGNATURE_TABLES } from './probes/signatures.js'
import { OPERATIONS, type Operation, type ProbeRow, type ProbeTable, type Recipe } from './table.js'

export const ROW_KINDS = ['valid', 'invalid', 'tamper', 'policy'] as const
export type RowKind = (typeof ROW_KINDS)[number]
export type ProbeLevel = 'must' | 'should' | 'policy' | 'observed'

export interface Probe extends Pick<ProbeRow, 'about' | 'introduces' | 'isOptional' | 'slip' | 'topic'> {
  /** `verify/`, `base/` or `sign/`, or else `tamper/` or `policy/`, and then the row's name. */
  readonly id: string
  readonly section: string
  readonly title: string
  readonly kind: RowKind
  readonly op: Operation
  readonly level: ProbeLevel
  /** The row's own, over those of its controls. */
  readonly recipe: Recipe
  /** The id of its control. Only `plain` has none. */
  readonly control?: string
  /** The features that it uses, by their names in an adapter's `lacks`. */
  readonly needs: readonly string[]
}

const TABLES = [
  ...FIELD_TABLES,
  ...DERIVED_TABLES,
  ...BASE_TABLES,
  ...SIGNATURE_TABLES,
  ...POLICY_TABLES,
  ...DIGEST_TABLES,
]

const PLAIN = 'plain'
const COMPONENT_PARAMETER = /;(sf|key|bs|tr|req)\b/g
const IDENTIFIER_END = /: .*$/s

/** The component identifier with which a line of the base starts. */
export function identifierOf(line: string): string {
  return line.replace(IDENTIFIER_END, '')
}

function listNeeds({ covers = [], alg, status }: Recipe): string[] {
  const ofComponents = covers.map(identifierOf).flatMap((identifier) => {
    const [, name = ''] = identifier.split('"')
    const parameters = Array.from(identifier.matchAll(COMPONENT_PARAMETER), ([, parameter = '']) => parameter)
    return isDerivedName(name) ? [name, ...parameters] : parameters
  })
  return [...new Set([...(alg ? [alg] : []), ...(status ? ['response'] : []), ...ofComponents])]
}

type ValidRows = ReadonlyMap<string, ProbeRow>

function findControlName(name: string, row: ProbeRow, kind: RowKind): string | undefined {
  return name === PLAIN && kind === 'valid' ? undefined : (row.control ?? PLAIN)
}

function toWholeRecipe(row: ProbeRow, validRows: ValidRows): Recipe {
  const { about, control = '', level, ops, introduces, isOptional, slip, topic, ...own } = row
  const controlRow = validRows.get(control)
  return controlRow ? { ...toWholeRecipe(controlRow, validRows), ...own } : own
}

function listOperations(row: ProbeRow, kind: RowKind, recipe: Recipe): readonly Operation[] {
  if (row.ops) {
    return row.ops
  }
  if (kind === 'tamper' || kind === 'policy' || row.level === 'observed' || recipe.signing) {
    return ['verify']
  }
  // A signer cannot be told how to lay out the two fields.
  return recipe.fields ? ['verify', 'base'] : OPERATIONS
}

function listProbesOfTable(table: ProbeTable, kind: RowKind, validRows: ValidRows): Probe[] {
  return Object.entries(table[kind] ?? {}).flatMap(([name, row]) => {
    const { about, introduces, isOptional, slip, topic } = row
    const recipe = toWholeRecipe(row, validRows)
    const controlName = findControlName(name, row, kind)
    return listOperations(row, kind, recipe).map((op) => ({
      id: `${kind === 'tamper' || kind === 'policy' ? kind : op}/${name}`,
      section: table.section,
      title: table.title,
      kind,
      op,
      level: row.level ?? (kind === 'policy' ? 'policy' : 'must'),
      recipe,
      control: controlName && `${op}/${controlName}`,
      needs: listNeeds(recipe),
      ...{ about, introduces, isOptional, slip, topic },
    }))
  })
}

function bySection(a: ProbeTable, b: ProbeTable): number {
  return a.section.localeCompare(b.section, 'en', { numeric: true })
}

/** Every probe, in the order of the sections. */
export function listProbes(vectors: RfcVectors): Probe[] {
  const tables = [...TABLES, ...toExampleTables(vectors)].sort(bySection)
  const validRows = new Map(tables.flatMap((table) => Object.entries(table.valid ?? {})))
  return tables.flatMap((table) => ROW_KINDS.flatMap((kind) => listProbesOfTable(table, kind, validRows)))
}
