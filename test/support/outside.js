// Other people's test files stay outside the project. The runtime bundles get them inlined.
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'

const folder = process.env.OUTSIDE_VECTORS
const names = folder ? readdirSync(folder, { recursive: true }).filter((name) => name.endsWith('.json')) : []

/** Each JSON file's text, by its path below OUTSIDE_VECTORS. */
export const outside = Object.fromEntries(
  names.map((name) => [name, readFileSync(join(folder, name), 'utf8')]),
)
export const noOutside = folder ? '' : 'OUTSIDE_VECTORS is not set'
