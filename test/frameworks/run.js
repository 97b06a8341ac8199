// Compiles the recipes of docs/frameworks.md, and runs each against its real framework.
// Arguments choose files by a part of their name.
import { readdirSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { run } from 'uvu/run'

process.exitCode = 1
globalThis.UVU_DEFER = 1
const { tally } = await import('../support/suite.js')
const { compile, createProject } = await import('./project.js')

createProject()
await compile()

const filters = process.argv.slice(2)
const suites = readdirSync(new URL('.', import.meta.url))
  .filter((name) => name.endsWith('.test.js'))
  .filter((name) => filters.length === 0 || filters.some((part) => name.includes(part)))
  .map((name) => ({ name, file: fileURLToPath(new URL(name, import.meta.url)) }))

await run(suites)
const failed = tally.declared - tally.passed
console.log(`${tally.passed} passed, ${failed} failed, ${tally.skipped.length} skipped`)
process.exit(failed || !tally.passed || (process.env.NO_SKIPS && tally.skipped.length) ? 1 : 0)
